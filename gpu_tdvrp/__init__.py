from gpu_tdvrp.errors import BackendError, InputError
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import Customer, Depot
from gpu_tdvrp.model.penalties import Penalties
from gpu_tdvrp.model.plan import Plan, Route
from gpu_tdvrp.model.traffic import Traffic
from gpu_tdvrp.population import random_population
