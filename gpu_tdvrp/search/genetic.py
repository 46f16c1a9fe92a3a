from dataclasses import dataclass
import numpy as np
from cpu_fallback.draws import CERTAIN
from gpu_tdvrp.search.method import *
from gpu_tdvrp.search.progress import *
from gpu_tdvrp.search import founders
from gpu_tdvrp.search.neighbours import likely_successors
from gpu_tdvrp.scoring import score
from gpu_tdvrp.scores import best_of
@dataclass(frozen=True)
class Genetic(Method):
    population:int=512
    split:str="marked"
    tournament:int=2
    reach:int=4
    mate_reach:int=100
    cross:float=.3
    mut:float=.1
    nb:int=20
    graft:int=10
    iterations=None
    @classmethod
    def paper(cls): pass
    def _run(s,search):
        b=search.backend; pr=search.progress; P=s.population
        o,op=founders.by_windows(search,P,np.random.default_rng(search.seed))
        g,_=founders.as_chromosomes(o,op,founders.separators_for(op) if s.split=="marked" else 0)
        g=g[np.arange(P)%len(g)]; w=g.shape[1]
        f=score(b,search.instance,s.split,g,None).measures[0].copy()
        nb=likely_successors(b.tables,s.nb); ch=np.empty_like(g)
        job=dict(genes=g,children=ch,rivals=np.empty(P,'i4'),parents=np.empty(P,'i4'),mates=np.empty(P,'i4'),neighbours=nb,seed=search.seed,rows=P,population=P,width=w,tournament=s.tournament,reach=s.reach,mate_reach=min(s.mate_reach,P//2),crossover_chance=int(s.cross*CERTAIN),mutation_chance=int(s.mut*CERTAIN),neighbour_count=nb.shape[1],longest_graft=s.graft)
        while pr.goes_on():
            job.update(generation=pr.iteration,fitness=f)
            b.launch("choose_parents",**job); b.launch("breed",ints=3*w+30,**job)
            r=score(b,search.instance,s.split,ch,None); pr.evaluations+=P
            k=best_of(r.measures[0],r.feasible); row=ch[k].copy()
            pr.offer(Candidate(r.measures[0,k],r.measures[1,k],0,r.feasible[k],lambda row=row:search.evaluator.decode(row,split=s.split)))
            f=f.copy(); b.launch("survive",child_fitness=r.measures[0],next_fitness=f,**job)
