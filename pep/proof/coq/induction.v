(* The outcomes have weights that sum to m, and potentials whose weighted sum is at most b. *)
Fixpoint leads_to (outcomes : list (R * (R -> Prop))) (m b : R) : Prop :=
  match outcomes with
  | [] => m = 0 /\ 0 <= b
  | (w, P) :: rest => 0 <= w /\ exists c, P c /\ leads_to rest (m - w) (b - w * c)
  end.

Lemma one_outcome {w P b} : leads_to [(w, P)] 1 b -> exists c, P c /\ c <= b.
Proof. intros (_ & c & H & ? & ?). exists c. split; [exact H | nra]. Qed.

(* P k c says that the state at k has all that the proof remembers, and the potential c. *)
Lemma stays_below (first N : nat) (P : nat -> R -> Prop) : (first <= N)%nat ->
  (exists c, P first c /\ c <= 0) ->
  (forall k c, (first <= k)%nat -> (k < N)%nat -> P k c ->
     exists factor, 0 <= factor /\ exists c', P (S k) c' /\ c' <= factor * c) ->
  exists c, P N c /\ c <= 0.
Proof.
  induction 1 as [|n later earlier]; intros start step; [exact start |].
  destruct (earlier start) as (c & H & sign); [auto |].
  destruct (step n c later (le_n _) H) as (factor & ? & c' & next & ?).
  exists c'. split; [exact next | nra].
Qed.

Lemma conclude {w a b c} : 0 < w /\ w * (a - b) <= c -> c <= 0 -> a <= b.
Proof. intros []. nra. Qed.

Lemma next_at_most (k N : nat) : (k < N)%nat -> k + 1 <= N.
Proof. rewrite <- S_INR. apply le_INR. Qed.

Lemma least_at_most n t k : (k < n)%nat -> least_below n t <= t k.
Proof. induction 1; [apply Rmin_r | exact (Rle_trans _ _ _ (Rmin_l _ _) IHle)]. Qed.

Lemma mean_first {E : Space} (u : nat -> E) : mean_below O u = zero E.
Proof. apply same_products. intro. unfold mean_below. cbn. rewrite inner_scale, inner_zero. ring. Qed.

Lemma mean_next {E : Space} (u : nat -> E) (k : nat) :
  mean_below (S k) u = (k / (k + 1) * mean_below k u + 1 / (k + 1) * u k)%V.
Proof.
  unfold mean_below at 1. rewrite S_INR. cbn [vector_sum_below]. destruct k as [|k].
  - rewrite mean_first. cbn. vector_identity.
  - assert (0 < S k) by apply lt_0_INR, Nat.lt_0_succ. unfold mean_below. vector_identity.
Qed.

Fixpoint branches (p : list R) (P : nat -> R -> Prop) :=
  match p with [] => [] | w :: rest => (w, P O) :: branches rest (fun i => P (S i)) end.

Lemma average_at_most p : forall P F m b a r, leads_to (branches p P) m b ->
  (forall i c, P i c -> 0 <= a /\ F i <= a * c + r) -> m <> 0 \/ 0 <= a ->
  0 <= a /\ average p F <= a * b + m * r.
Proof.
  induction p as [|w p IH]; cbn; intros P F m b a r H each sign.
  - destruct H as [-> ?], sign; [lra | split; nra].
  - destruct H as (? & c & first & rest), (each _ _ first) as [positive ?].
    destruct (IH _ (fun i => F (S i)) _ _ a r rest); [eauto .. | split; nra].
Qed.

Lemma expectation_at_most (first N : nat) p (P : list nat -> R -> Prop) (factor : nat -> R) r :
  (first <= N)%nat ->
  (forall F a, (forall past c, length past = first -> P past c -> 0 <= a /\ F past <= a * c + r) ->
     expectation p first F <= r) ->
  (forall past c, (first <= length past)%nat -> (length past < N)%nat -> P past c ->
     0 <= factor (length past) /\
     leads_to (branches (p (length past)) (fun i => P (i :: past))) 1 (factor (length past) * c)) ->
  forall F a, (forall past c, length past = N -> P past c -> 0 <= a /\ F past <= a * c + r) ->
  expectation p N F <= r.
Proof.
  induction 1 as [|n later earlier]; intros start step; [exact start |]. intros F a final.
  apply earlier with (a := a * factor n); auto. intros past c <- H.
  destruct (step past c later (le_n _) H) as [sign next].
  destruct (average_at_most _ _ (fun i => F (i :: past)) _ _ a r next); [| lra | split; nra].
  intros i c'. now apply final.
Qed.

Lemma expectation_at_0 p (P : list nat -> R -> Prop) r : (exists c, P [] c /\ c <= 0) ->
  forall F a, (forall past c, length past = O -> P past c -> 0 <= a /\ F past <= a * c + r) ->
  expectation p O F <= r.
Proof. intros (c & H & ?) F a final. destruct (final [] c eq_refl H). cbn. nra. Qed.

Lemma expectation_at_1 p (P : list nat -> R -> Prop) r :
  leads_to (branches (p O) (fun i => P [i])) 1 0 ->
  forall F a, (forall past c, length past = 1%nat -> P past c -> 0 <= a /\ F past <= a * c + r) ->
  expectation p 1 F <= r.
Proof.
  intros H F a final. cbn. destruct (average_at_most _ _ (fun i => F [i]) _ _ a r H); [| lra ..].
  intros i c. now apply final.
Qed.

Lemma divided {w a b c} : 0 < w /\ w * (a - b) <= c -> 0 <= / w /\ a <= / w * c + b.
Proof.
  intros [positive H]. split; [left; now apply Rinv_0_lt_compat |].
  apply (Rmult_le_reg_l w _ _ positive), (le_by H). field. lra.
Qed.
