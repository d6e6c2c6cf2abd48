Require Import Reals Lra Lia List.
Import ListNotations.
Open Scope R_scope.
Coercion INR : nat >-> R.

(* A real inner-product space, of any dimension. *)
Record Space := {
  vector :> Type;
  zero : vector;
  add : vector -> vector -> vector;
  scale : R -> vector -> vector;
  inner : vector -> vector -> R;
  add_comm : forall u v, add u v = add v u;
  add_assoc : forall u v w, add u (add v w) = add (add u v) w;
  add_zero : forall u, add u zero = u;
  add_opposite : forall u, add u (scale (-1) u) = zero;
  scale_one : forall u, scale 1 u = u;
  scale_scale : forall a b u, scale a (scale b u) = scale (a * b) u;
  scale_add : forall a u v, scale a (add u v) = add (scale a u) (scale a v);
  add_scale : forall a b u, scale (a + b) u = add (scale a u) (scale b u);
  inner_comm : forall u v, inner u v = inner v u;
  inner_add : forall u v w, inner u (add v w) = inner u v + inner u w;
  inner_scale : forall a u v, inner u (scale a v) = a * inner u v;
  inner_nonneg : forall u, 0 <= inner u u;
  inner_definite : forall u, inner u u = 0 -> u = zero }.

(* The arithmetic inside (...)%V is that of vectors. *)
Declare Scope vector_scope.
Delimit Scope vector_scope with V.
Notation "a * u" := (scale _ a%R u) : vector_scope.
Notation "u + v" := (add _ u v) : vector_scope.
Notation "- u" := (scale _ (-1) u) : vector_scope.
Notation "u - v" := (add _ u (scale _ (-1) v)) : vector_scope.
Notation "⟨ u , v ⟩" := (inner _ u%V v%V) (format "⟨ u ,  v ⟩").
Notation "‖ u ‖²" := (inner _ u%V u%V) (u at level 99, format "‖ u ‖²").

Definition everywhere {E : Space} (x : E) := True.

Definition convex_set {E : Space} (C : E -> Prop) :=
  forall x y t, C x -> C y -> 0 < t < 1 -> C (t * x + (1 - t) * y)%V.

(* f counts as +infinity outside its domain D. *)
Definition convex {E : Space} (D : E -> Prop) (f : E -> R) :=
  convex_set D /\ forall x y t, D x -> D y -> 0 < t < 1 ->
    f (t * x + (1 - t) * y)%V <= t * f x + (1 - t) * f y.

Definition strongly_convex {E : Space} (mu : R) (D : E -> Prop) (f : E -> R) :=
  convex D (fun x => f x - mu / 2 * ‖x‖²).

(* f' is the gradient of f, and the curvature of f lies between mu and L. *)
Definition curvature {E : Space} (mu L : R) (f : E -> R) (f' : E -> E) :=
  forall x y, mu / 2 * ‖y - x‖² <= f y - f x - ⟨f' x, y - x⟩ <= L / 2 * ‖y - x‖².

Definition smooth {E : Space} (L : R) (f : E -> R) (f' : E -> E) := curvature (- L) L f f'.

Definition lipschitz_function {E : Space} (M : R) (f : E -> R) :=
  forall x y, (f x - f y) ^ 2 <= M ^ 2 * ‖x - y‖².

Definition minimizer {E : Space} (D : E -> Prop) (f : E -> R) (x : E) :=
  D x /\ forall y, D y -> f x <= f y.

Definition subgradient {E : Space} (D : E -> Prop) (f : E -> R) (x g : E) :=
  D x /\ forall y, D y -> f x + ⟨g, y - x⟩ <= f y.

(* The subgradients of the indicator function of C. *)
Definition normal {E : Space} (C : E -> Prop) (x g : E) :=
  C x /\ forall y, C y -> ⟨g, y - x⟩ <= 0.

Definition diameter_at_most {E : Space} (d : R) (C : E -> Prop) :=
  forall x y, C x -> C y -> ‖x - y‖² <= d ^ 2.

Definition radius_at_most {E : Space} (r : R) (C : E -> Prop) := forall x, C x -> ‖x‖² <= r ^ 2.

Definition lojasiewicz {E : Space} (mu : R) (f : E -> R) (f' : E -> E) :=
  forall x y, mu * (f x - f y) <= 1 / 2 * ‖f' x‖².

Definition quadratic_upper_bound {E : Space} (L : R) (f : E -> R) :=
  forall x y, minimizer everywhere f x -> f y - f x <= L / 2 * ‖y - x‖².

(* An operator that may have several images is a relation: A x u says that u is in A(x). *)
Definition graph {E : Space} (A : E -> E) (x u : E) := A x = u.

Definition images {E : Space} (A : E -> E -> Prop) (u : E) := exists x, A x u.

Definition single_valued {E : Space} (A : E -> E -> Prop) := forall x u v, A x u -> A x v -> u = v.

Definition monotone {E : Space} (A : E -> E -> Prop) :=
  forall x u y v, A x u -> A y v -> 0 <= ⟨u - v, x - y⟩.

Definition strongly_monotone {E : Space} (mu : R) (A : E -> E -> Prop) :=
  forall x u y v, A x u -> A y v -> mu * ‖x - y‖² <= ⟨u - v, x - y⟩.

Definition negatively_comonotone {E : Space} (rho : R) (A : E -> E -> Prop) :=
  forall x u y v, A x u -> A y v -> - rho * ‖u - v‖² <= ⟨u - v, x - y⟩.

Definition cocoercive {E : Space} (beta : R) (A : E -> E) :=
  forall x y, beta * ‖A x - A y‖² <= ⟨A x - A y, x - y⟩.

Definition lipschitz {E : Space} (L : R) (A : E -> E) :=
  forall x y, ‖A x - A y‖² <= L ^ 2 * ‖x - y‖².

Definition linear {E : Space} (A : E -> E) := forall a x y, A (a * x + y)%V = (a * A x + A y)%V.

Definition adjoint {E : Space} (A B : E -> E) := forall x y, ⟨A x, y⟩ = ⟨x, B y⟩.

(* t 0 + ... + t (n - 1) *)
Fixpoint sum_below (n : nat) (t : nat -> R) : R :=
  match n with O => 0 | S k => sum_below k t + t k end.

Fixpoint vector_sum_below {E : Space} (n : nat) (u : nat -> E) : E :=
  match n with O => zero E | S k => (vector_sum_below k u + u k)%V end.

Definition mean_below {E : Space} (n : nat) (u : nat -> E) := (1 / n * vector_sum_below n u)%V.

(* P 0, ..., P (n - 1) project onto orthogonal subspaces that make up the space. *)
Definition orthogonal_blocks {E : Space} (n : nat) (P : nat -> E -> E) :=
  (forall i, linear (P i)) /\ (forall x, vector_sum_below n (fun i => P i x) = x) /\
  forall i j x y, i <> j -> ⟨P i x, P j y⟩ = 0.

Definition smooth_along {E : Space} (P : E -> E) (L : R) (f : E -> R) (f' : E -> E) :=
  forall x d, 0 <= f (x + P d)%V - f x - ⟨f' x, P d⟩ <= L / 2 * ‖P d‖².

Definition subgradient_map {E : Space} (f : E -> R) (f' : E -> E) :=
  forall x, subgradient everywhere f x (f' x).

(* The least of t 0, ..., t (n - 1), for n >= 1. *)
Fixpoint least_below (n : nat) (t : nat -> R) : R :=
  match n with O => t O | S k => Rmin (least_below k t) (t k) end.

(* p_0 F 0 + p_1 F 1 + ... *)
Fixpoint average (p : list R) (F : nat -> R) : R :=
  match p with [] => 0 | w :: rest => w * F O + average rest (fun i => F (S i)) end.

(* Step k draws an outcome with the probabilities p k. The past lists outcomes, the latest first. *)
Fixpoint expectation (p : nat -> list R) (n : nat) (F : list nat -> R) : R :=
  match n with
  | O => F []
  | S k => expectation p k (fun past => average (p k) (fun i => F (i :: past)))
  end.
