"""The induction on k, which applies the three lemmas to the sequences of the statement."""

from pep.proof.coq._library import assembled
from pep.proof.coq._members import NO_VALUES
from pep.proof.coq._potential import Invariant, Stage
from pep.proof.coq._run import HORIZON, Run
from pep.proof.coq._statement import Given, Part
from pep.proof.coq._text import Words, applied, argument, indented, remark
from pep.proof.verifier import LEMMA_NAMES, Iteration, Json, Proof


def for_every_n(document: Json) -> str:
    iteration = Iteration(document["theorem"])
    run = Run(iteration)
    invariant = Invariant(run, Proof(iteration, document["proof"]))
    stages = {key: Stage(invariant, key) for key in LEMMA_NAMES}
    lemmas = [stage.text(f"{key}_lemma", stage.conclusion) for key, stage in stages.items()]
    induction = _Induction(invariant, stages)
    steps = induction.in_expectation() if run.random else induction.surely()
    statement = run.text(*run.claim())
    theorem = run.proof(
        [*run.preparation, f"pose proof (le_INR 1 N {HORIZON} : 1 <= N) as real_horizon.", *steps]
    )
    proof = "\n\n".join([invariant.definition(), *lemmas, theorem])
    return assembled(statement, proof, remark(iteration.theorem))


class _Induction:
    def __init__(self, invariant: Invariant, stages: dict[str, Stage]) -> None:
        self.invariant, self.stages = invariant, stages
        self.run, self.proof, self.iteration = (
            invariant.run,
            invariant.proof,
            invariant.run.iteration,
        )
        run, last = self.run, self.proof.last
        self.constants = run.least | {
            name: (
                run.end.words.scalar if name in last.get("values", []) else run.end.words.vector
            )(item)
            for name, item in last.get("equal", {}).items()
        }
        """The minima, and what the names of `last` stand for."""
        self.fixed: Given = run.parameters.given() | run.setting.given() | self._last()
        self.fixed |= {
            ("range", "N", 0): "real_horizon",
            ("potential",): "potential",
            ("state",): "state",
        }

    def _last(self) -> Given:
        """The samples of `last` are samples of the end or of the setting."""
        run, found = self.run, dict[object, str]()
        equal = f"first [reflexivity | {run.end.unfolding()}first [vector_identity | by_field]]"
        for name, items in self.proof.last.get("samples", {}).items():
            member = run.members[name]
            for facet in (
                *range(len(member.facets())),
                *["minimizer"] * (member.function != NO_VALUES),
            ):
                lemma = "same_minimizer" if facet == "minimizer" else "same_sample"
                options = [
                    f"apply ({lemma} ({proof} : {statement})); {equal}"
                    for part in (run.end, run.setting)
                    for key, (proof, statement) in part.samples.items()
                    if (key[1], key[3]) == (name, facet)
                ]
                found |= {
                    ("last", name, n, facet): f"ltac:(first [{' | '.join(options)}])"
                    for n in range(len(items))
                }
        return found | {("is", name): "eq_refl" for name in self.proof.last.get("equal", {})}

    def _state(self, k: str, index: str = "") -> Words:
        return self.run.at(k, index).where(self.run.gathered(k) | self.constants)

    def _given(self, key: str, part: Part | None, state: Words) -> Given:
        words = (part.words if part else state).where(state.terms)
        given = self.fixed | (part.proofs if part else {})
        for name, (text, _) in self.stages[key].item.get("aliases", {}).items():
            words = words.where({name: f"({words.number(text)})"})
            given["is", name] = "eq_refl"
        self.words = words
        return given | {name: argument(term) for name, term in words.terms.items()}

    def _below_minimum(self, name: str) -> str:
        proof = applied("least_at_most", "N", self.run.terms[name], "k", "below")
        with_last = name in self.iteration.end.get("minima", {})
        return f"(Rle_trans _ _ _ (Rmin_l _ _) ({proof}))" if with_last else f"({proof})"

    def _onward(self, key: str) -> tuple[list[str], str]:
        """Steps that take the method's equations at k, and the lemma there."""
        run, iteration = self.run, self.iteration
        moves = key == "step" or self.proof.first
        given = self._given(key, run.step if moves else None, self._state("k", run.index))
        steps = ["pose (k := length past)."] * run.random
        if key == "start":
            given |= {("is", name): "eq_refl" for name in ("k", *iteration.powers, *iteration.sums)}
            given |= {("is", name): proof for name, proof in run.first.items()}
            given |= {("is", name): "(mean_first _)" for name in iteration.means}
        else:
            given["range", "k", 0] = "(le_INR _ _ later)"
            given["range", "N", 0] = "(next_at_most _ _ below)"
        if moves:
            steps += [
                f"pose ({let.name} := {let.term})." for let in run.step.lets if let.name != "k"
            ]
            for equations, names in run.equations.items():
                steps.append(f"destruct (conj I ({equations})) as (_ & {' & '.join(names)}).")
            given |= {("assumption", name): self._below_minimum(name) for name in iteration.minima}
            for n in range(len(iteration.outcomes)):
                after = self._state("S k", f"{n}%nat :: past" * run.random)
                for name, term in after.terms.items():
                    given["next", name, n] = argument(term)
                    given["is", ("next", name, n)] = run.next.get((name, n), "eq_refl")
            given["is", ("next", "k", 0)] = "(S_INR k)"
            given |= {
                ("is", ("next", n, 0)): f"(mean_next {run.terms[n]} k)" for n in iteration.means
            }
        return steps, self.stages[key].applied_to(f"{key}_lemma", given)

    def _end(self) -> str:
        run = self.run
        given = self._given("end", run.end, Words(self.constants))
        given |= {
            ("assumption", name): "(Rmin_r _ _)" for name in self.iteration.end.get("minima", {})
        }
        return self.stages["end"].applied_to("end_lemma", given)

    def surely(self) -> list[str]:
        first = self.proof.first
        holds = f"(fun k : nat => {self.invariant.of(self._state('k'))})"
        (opening, start), (onward, step) = self._onward("start"), self._onward("step")
        return [
            f"destruct (stays_below {first} N {holds} ltac:(lia)) as (potential & state & sign).",
            f"- pose (k := O). pose proof ({HORIZON} : (k < N)%nat) as below.",
            *indented([*opening, f"exact (one_outcome {start})."]),
            "- intros k potential later below state.",
            *indented([*onward, f"destruct {step} as [sign next]."]),
            "  eexists. exact (conj sign (one_outcome next)).",
            f"- exact (conclude {self._end()} sign).",
        ]

    def in_expectation(self) -> list[str]:
        run, first = self.run, self.proof.first
        holds = f"(fun past : list nat => {self.invariant.of(self._state('length past', 'past'))})"
        (opening, start), (onward, step) = self._onward("start"), self._onward("step")
        factor = run.of_k(self.words.number(self.proof.item.get("factor", "1")))
        end = self._end()
        scale = self.words.number(self.proof.item.get("scale", "1"))
        arguments = f"{first} N {run.probabilities()} {holds} {factor}"
        return [
            f"refine (expectation_at_most {arguments} _ ltac:(lia) _ _ _ (/ ({scale})) _).",
            f"- apply (expectation_at_{first} _ {holds}).",
            f"  pose (past := @nil nat). {' '.join(opening)}",
            f"  exact {start}." if first else f"  exact (one_outcome {start}).",
            "- intros past potential later below state.",
            *indented([*onward, f"exact {step}."]),
            "- intros past potential whole state. cbv beta in state. rewrite whole in state.",
            *indented([f"pose ({let.name} := {let.term})." for let in run.late_points()]),
            f"  exact (divided {end}).",
        ]
