(* The member with the gradients or images A and the values f has g and v at x. *)
Definition sample {E : Space} (A : E -> E -> Prop) (f : E -> R) (x g : E) (v : R) := A x g /\ f x = v.

Lemma same_sample {E : Space} {A f} {x g x' g' : E} {v v'} :
  sample A f x g v -> x = x' -> g = g' -> v = v' -> sample A f x' g' v'.
Proof. congruence. Qed.

Lemma same_minimizer {E : Space} {D f} {x x' : E} : minimizer D f x -> x = x' -> minimizer D f x'.
Proof. congruence. Qed.

Lemma same_value {E : Space} {A f} {x g x' g' : E} {v v'} :
  sample A f x g v -> sample A f x' g' v' -> x = x' -> v = v'.
Proof. intros [] []. congruence. Qed.

Lemma same_image {E : Space} {A f} {x g x' g' : E} {v v'} :
  single_valued A -> sample A f x g v -> sample A f x' g' v' -> x = x' -> g = g'.
Proof. intros H [a _] [b _] ->. exact (H _ _ _ a b). Qed.

Lemma sample_image {E : Space} {A f} {x g : E} {v} : sample (graph A) f x g v -> A x = g.
Proof. now intros []. Qed.

Lemma graph_single_valued {E : Space} (A : E -> E) : single_valued (graph A).
Proof. unfold single_valued, graph. congruence. Qed.

Lemma sample_at {E : Space} (A : E -> E) f x : exists g v, sample (graph A) f x g v.
Proof. now exists (A x), (f x). Qed.

Lemma image_at {E : Space} (A : E -> E) x : exists g, sample (graph A) (fun _ => 0) x g 0.
Proof. now exists (A x). Qed.

Lemma in_the_limit a b : (forall t, 0 < t < 1 -> a <= t * b) -> a <= 0.
Proof.
  intro H. destruct (Rle_lt_dec a 0) as [|positive]; [assumption |].
  pose proof (H (1 / 2) ltac:(lra)). assert (half : a / b * b = a) by (field; lra).
  assert (0 < a / b < 1) by (split; nra). specialize (H (a / b / 2) ltac:(lra)). lra.
Qed.

Lemma convex_is_strongly_convex {E : Space} {D} {f : E -> R} : convex D f -> strongly_convex 0 D f.
Proof. intros [set H]. split; [exact set |]. intros x y t a b c. specialize (H x y t a b c). lra. Qed.

(* Along a chord, a lower bound of any curvature improves to that of strong convexity. *)
Lemma above_the_tangent {E : Space} {mu D} {f : E -> R} c x g y :
  strongly_convex mu D f -> D x -> D y ->
  (forall z, D z -> c / 2 * ‖z - x‖² <= f z - f x - ⟨g, z - x⟩) ->
  mu / 2 * ‖y - x‖² <= f y - f x - ⟨g, y - x⟩.
Proof.
  intros [set chord] a b below. apply Rminus_le, (in_the_limit _ ((mu - c) / 2 * ‖y - x‖²)).
  intros t range. apply (Rmult_le_reg_l t); [lra |].
  specialize (below _ (set y x t b a range)). specialize (chord y x t b a range). cbv beta in chord.
  apply (le_by (Rplus_le_compat _ _ _ _ below chord)). identity.
Qed.

Lemma strongly_convex_inequality {E : Space} {mu D} {f : E -> R} {x g y h} :
  strongly_convex mu D f -> subgradient D f x g -> subgradient D f y h ->
  mu / 2 * ‖x - y‖² <= f x - f y - ⟨h, x - y⟩.
Proof.
  intros H [a _] [b below]. apply (above_the_tangent 0 y h x H b a).
  intros z inside. specialize (below z inside). lra.
Qed.

Lemma convex_curvature {E : Space} {mu L} {f : E -> R} {f'} :
  strongly_convex mu everywhere f -> smooth L f f' -> curvature mu L f f'.
Proof.
  intros H bounds x y. split; [| apply bounds].
  apply (above_the_tangent (- L) x (f' x) y H I I). intros z _. apply bounds.
Qed.

(* Theorem 4 of Taylor, Hendrickx and Glineur: compare the bounds from x and from y at one point. *)
Lemma curvature_inequality {E : Space} {mu L} {f : E -> R} {f' x g y h} :
  curvature mu L f f' -> 0 < L - mu -> graph f' x g -> graph f' y h ->
  mu / 2 * ‖x - y‖² + 1 / 2 * / (L - mu) * ‖g - h - mu * (x - y)‖² <= f x - f y - ⟨h, x - y⟩.
Proof.
  intros H gap <- <-. set (z := (x - / (L - mu) * (f' x - f' y - mu * (x - y)))%V).
  apply (le_by (Rplus_le_compat _ _ _ _ (proj1 (H y z)) (proj2 (H x z)))). unfold z. identity.
Qed.

Lemma descent_inequality {E : Space} {mu L} {f : E -> R} {f' x g y} :
  curvature mu L f f' -> 0 < L -> graph f' x g -> minimizer everywhere f y ->
  1 / 2 * / L * ‖g‖² <= f x - f y.
Proof.
  intros H positive <- [_ least]. set (z := (x - / L * f' x)%V).
  apply (le_by (Rplus_le_compat _ _ _ _ (least z I) (proj2 (H x z)))). unfold z. identity.
Qed.

Lemma gradient_at_minimizer {E : Space} {mu L} {f : E -> R} {f' x} :
  curvature mu L f f' -> minimizer everywhere f x -> graph f' x (zero E).
Proof.
  intros H [_ least]. apply inner_definite, Rle_antisym; [| apply inner_nonneg].
  apply (in_the_limit _ (L / 2 * ‖f' x‖²)). intros t range. apply (Rmult_le_reg_l t); [lra |].
  set (z := (x - t * f' x)%V).
  apply (le_by (Rplus_le_compat _ _ _ _ (least z I) (proj2 (H x z)))). unfold z. identity.
Qed.

Lemma subgradient_at_minimizer {E : Space} {D} {f : E -> R} {x} :
  minimizer D f x -> subgradient D f x (zero E).
Proof.
  intros [a least]. split; [exact a |]. intros y b. apply (le_by (least y b)). identity.
Qed.

Lemma zero_is_normal {E : Space} {C : E -> Prop} {x : E} : C x -> normal C x (zero E).
Proof. split; [assumption |]. intros. right. identity. Qed.

Lemma gradient_is_subgradient {E : Space} {L} {f : E -> R} {f' x g} :
  curvature 0 L f f' -> graph f' x g -> subgradient everywhere f x g.
Proof. intros H <-. split; [exact I |]. intros y _. destruct (H x y). lra. Qed.

Lemma lipschitz_inequality {E : Space} {M} {f : E -> R} {x g} :
  lipschitz_function M f -> subgradient everywhere f x g -> ‖g‖² <= M ^ 2.
Proof.
  intros H [_ below]. specialize (below (x + g)%V I). specialize (H (x + g)%V x).
  replace (x + g - x)%V with g in * by vector_identity.
  pose proof (inner_nonneg E g). pose proof (pow2_ge_0 M).
  assert (‖g‖² * ‖g‖² <= (f (x + g)%V - f x) ^ 2) by nra. nra.
Qed.

Lemma lojasiewicz_inequality {E : Space} {mu} {f : E -> R} {f' x g} y :
  lojasiewicz mu f f' -> 0 < mu -> graph f' x g -> f x - f y <= 1 / 2 * / mu * ‖g‖².
Proof.
  intros H positive <-. apply (Rmult_le_reg_l mu _ _ positive), (le_by (H x y)). field. lra.
Qed.

Lemma upper_bound_inequality {E : Space} {L} {f : E -> R} {x g y h} :
  quadratic_upper_bound L f -> 0 < L ->
  subgradient everywhere f x g -> subgradient everywhere f y h -> h = zero E ->
  f x - f y + 1 / 2 * / L * ‖g‖² <= ⟨g, x - y⟩.
Proof.
  intros H positive [_ below] [_ flat] ->. set (z := (y + / L * g)%V).
  assert (least : minimizer everywhere f y).
  { split; [exact I |]. intros w _. apply (le_by (flat w I)). identity. }
  apply (le_by (Rplus_le_compat _ _ _ _ (below z I) (H y z least))). unfold z. identity.
Qed.

Lemma cocoercive_inequality {E : Space} {beta A} {x g y h : E} :
  cocoercive beta A -> graph A x g -> graph A y h -> beta * ‖g - h‖² <= ⟨g - h, x - y⟩.
Proof. intros H <- <-. apply H. Qed.

Lemma lipschitz_map_inequality {E : Space} {L A} {x g y h : E} :
  lipschitz L A -> graph A x g -> graph A y h -> ‖g - h‖² <= L ^ 2 * ‖x - y‖².
Proof. intros H <- <-. apply H. Qed.

Lemma linear_zero {E : Space} {A : E -> E} : linear A -> sample (graph A) (fun _ => 0) (zero E) (zero E) 0.
Proof.
  intro H. split; [| reflexivity]. unfold graph.
  rewrite <- (add_opposite E (zero E)) at 1. rewrite add_comm, H. vector_identity.
Qed.

Lemma linear_mixture {E : Space} {A} a {x g y h : E} {v w} : linear A ->
  sample (graph A) (fun _ => 0) x g v -> sample (graph A) (fun _ => 0) y h w ->
  sample (graph A) (fun _ => 0) (a * x + y)%V (a * g + h)%V 0.
Proof. intros H [<- _] [<- _]. split; [apply H | reflexivity]. Qed.

Lemma linear_inequality {E : Space} {L A} {x g : E} :
  linear A -> lipschitz L A -> graph A x g -> ‖g‖² <= L ^ 2 * ‖x‖².
Proof.
  intros H bound a. apply (le_by (lipschitz_map_inequality bound a (proj1 (linear_zero H)))).
  identity.
Qed.

Lemma adjoint_equation {E : Space} {A B f f'} {x g y h : E} {v w} :
  adjoint A B -> sample (graph A) f x g v -> sample (graph B) f' y h w -> ⟨g, y⟩ = ⟨x, h⟩.
Proof. intros H [<- _] [<- _]. apply H. Qed.

(* u is w times a point of C, so that convex combinations can be built term by term. *)
Definition multiple {E : Space} (C : E -> Prop) (w : R) (u : E) :=
  0 <= w /\ exists x, C x /\ u = (w * x)%V.

Lemma first_multiple {E : Space} {C f} w {x g : E} {v} :
  sample (normal C) f x g v -> 0 <= w -> multiple C w (w * x)%V.
Proof. intros [[] _]. split; eauto. Qed.

Lemma add_multiples {E : Space} {C} {a b} {u v : E} :
  convex_set C -> multiple C a u -> multiple C b v -> multiple C (a + b) (u + v)%V.
Proof.
  intros H ([p | <-] & x & inx & ->) ([q | <-] & y & iny & ->); (split; [lra |]).
  - assert (a / (a + b) * (a + b) = a) by (field; lra).
    eexists. split; [apply (H x y (a / (a + b)) inx iny); split; nra | vector_identity].
  - exists x. split; [assumption | vector_identity].
  - exists y. split; [assumption | vector_identity].
  - exists y. split; [assumption | vector_identity].
Qed.

Lemma whole_multiple {E : Space} {C w} {u : E} :
  multiple C w u -> w = 1 -> sample (normal C) (fun _ => 0) u (zero E) 0.
Proof. intros (_ & x & H & ->) ->. rewrite scale_one. split; [now apply zero_is_normal | easy]. Qed.

Lemma block_zero {E : Space} {n P} : orthogonal_blocks n P -> forall i, P i (zero E) = zero E.
Proof. intros [H _] i. apply (linear_zero (H i)). Qed.

Lemma block_scale {E : Space} {n P} :
  orthogonal_blocks n P -> forall i a (x : E), P i (a * x)%V = (a * P i x)%V.
Proof. intros H i a x. now rewrite <- (add_zero E (a * x)%V), (proj1 H), (block_zero H), add_zero. Qed.

Lemma block_add {E : Space} {n P} :
  orthogonal_blocks n P -> forall i (x y : E), P i (x + y)%V = (P i x + P i y)%V.
Proof. intros [H _] i x y. rewrite <- (scale_one E x) at 1. now rewrite H, scale_one. Qed.

Lemma last_block {E : Space} {n P} : orthogonal_blocks (S n) P ->
  forall x : E, P n x = (x - vector_sum_below n (fun i => P i x))%V.
Proof. intros (_ & H & _) x. rewrite <- (H x) at 2. cbn. vector_identity. Qed.

(* Proves what a block is, from linearity and from the sum of all blocks. *)
Ltac by_blocks H :=
  split; [unfold graph | reflexivity];
  repeat first [rewrite (block_add H) | rewrite (block_scale H) | rewrite (block_zero H)];
  rewrite ?(last_block H); cbn [vector_sum_below]; vector_identity.

Lemma blocks_orthogonal {E : Space} {n P} i j (x y : E) :
  orthogonal_blocks n P -> Nat.eqb i j = false -> ⟨P i x, P j y⟩ = 0.
Proof. intros (_ & _ & H) different. now apply H, Nat.eqb_neq. Qed.

Lemma block_projects {E : Space} {n P} i (x y : E) :
  orthogonal_blocks n P -> (i < n)%nat -> ⟨P i x, y⟩ = ⟨P i x, P i y⟩.
Proof.
  intros (_ & whole & apart) below. rewrite <- (whole y) at 1. clear whole.
  assert (none : forall m, (m <= i)%nat -> ⟨P i x, vector_sum_below m (fun j => P j y)⟩ = 0).
  { induction m; intro; cbn; [apply inner_zero | rewrite inner_add, IHm, apart by lia; ring]. }
  induction below; cbn [vector_sum_below]; rewrite inner_add.
  - rewrite none by lia. ring.
  - rewrite IHbelow, (apart i m) by lia. ring.
Qed.

Lemma block_inequality {E : Space} {n P i L} {f : E -> R} {f' x g y h} :
  orthogonal_blocks n P -> Nat.ltb i n = true -> subgradient_map f f' -> smooth_along (P i) L f f' ->
  0 < L -> graph f' x g -> graph f' y h ->
  1 / 2 * / L * ‖P i g - P i h‖² <= f x - f y - ⟨h, x - y⟩.
Proof.
  intros H inside%Nat.ltb_lt below above positive <- <-. set (d := (/ L * (f' y - f' x))%V).
  pose proof (block_projects i d (f' y - f' x)%V H inside) as projects.
  pose proof (Rplus_le_compat _ _ _ _ (proj2 (below y) (x + P i d)%V I) (proj2 (above x d))) as sum.
  apply (le_by (Rplus_le_compat _ _ _ _ sum (Req_le _ _ (eq_sym projects)))).
  generalize (f (x + P i d)%V). intro. unfold d.
  repeat first [rewrite (block_add H) | rewrite (block_scale H)]. identity.
Qed.

Lemma whole_of_blocks {E : Space} {n P} {x g : E} : orthogonal_blocks n P -> graph (fun x => x) x g ->
  ‖x - vector_sum_below n (fun i => P i g)‖² = 0.
Proof. intros (_ & H & _) <-. rewrite H. identity. Qed.

Lemma no_difference {E : Space} {x g : E} : graph (fun x => x) x g -> ‖x - g‖² = 0.
Proof. intros <-. identity. Qed.
