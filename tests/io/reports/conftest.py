import pytest

import gpu_tdvrp as td

STOPS = """Order no,Name,x,y,Weight (kg),Volume (m3),window,service,Address,Notes,route
,Yard,0,0,,,7:00-18:00,,1 Quay,,
A1,</script><b>,10,0,100,1,8:00-9:00; 15:00-16:00,10,2 High St,=1+1,north
A2,Pier,10,10,50,0.5,9:00-10:00,10,3 Low St,<img src=x onerror=alert(1)>,
A3,Mill,-20,5,70,2,,10,,,
A4,Farm,5,-20,900,1,,10,,too heavy,
"""
FLEET = "name,count,capacity (kg),capacity (m3),break\nvan/[1],2,200,4,8:30-8:50\n"


@pytest.fixture
def day(tmp_path):
    """Two routes, a break on the first, and a stop that is left out."""
    for name, text in {"stops.csv": STOPS, "fleet.csv": FLEET}.items():
        (tmp_path / name).write_text(text)
    instance = td.read_instance(tmp_path / "stops.csv", fleet=tmp_path / "fleet.csv", speed=60, priority=1)
    return instance, td.Plan([td.Route([1, 2], departure=470), td.Route([3], departure=600)])
