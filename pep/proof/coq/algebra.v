Lemma inner_zero {E : Space} (u : E) : ⟨u, zero E⟩ = 0.
Proof. rewrite <- (add_opposite E u), inner_add, inner_scale. ring. Qed.

Lemma inner_add_left {E : Space} (u v w : E) : ⟨u + v, w⟩ = ⟨u, w⟩ + ⟨v, w⟩.
Proof. rewrite !(inner_comm E _ w). apply inner_add. Qed.

Lemma inner_scale_left {E : Space} a (u v : E) : ⟨a * u, v⟩ = a * ⟨u, v⟩.
Proof. rewrite !(inner_comm E _ v). apply inner_scale. Qed.

Lemma same_products {E : Space} (u v : E) : (forall w, ⟨w, u⟩ = ⟨w, v⟩) -> u = v.
Proof.
  intro same. assert (none : (u - v)%V = zero E).
  { apply inner_definite. rewrite inner_add, inner_scale, same. ring. }
  rewrite <- (add_zero E u), <- (add_opposite E v), (add_comm E v), add_assoc, none, add_comm.
  apply add_zero.
Qed.

(* Identities between inner products are decided coefficient by coefficient, in an arithmetic. *)
Record Arithmetic := {
  number : Type;
  value : number -> R;
  nought : number; one : number; minus_one : number;
  added : number -> number -> number;
  times : number -> number -> number;
  value_nought : value nought = 0;
  value_one : value one = 1;
  value_minus_one : value minus_one = -1;
  value_added : forall a b, value (added a b) = value a + value b;
  value_times : forall a b, value (times a b) = value a * value b }.

Section Coefficients.
  Context {E : Space} (K : Arithmetic).
  Notation row := (list (number K)).
  Inductive vterm := VAtom (n : nat) | VZero | VAdd (u v : vterm) | VMinus (u : vterm)
    | VScale (a : number K) (u : vterm).
  Inductive sterm := SAtom (n : nat) | SNumber (a : number K) | SInner (u v : vterm)
    | SAdd (s t : sterm) | SSub (s t : sterm) | SMinus (s : sterm)
    | SScale (a : number K) (s : sterm).
  Fixpoint vector_of (vectors : list E) (t : vterm) : E :=
    match t with
    | VAtom n => nth n vectors (zero E) | VZero => zero E
    | VAdd u v => (vector_of vectors u + vector_of vectors v)%V
    | VMinus u => (- vector_of vectors u)%V | VScale a u => (value K a * vector_of vectors u)%V
    end.
  Fixpoint scalar_of (vectors : list E) (values : list R) (t : sterm) : R :=
    let go := scalar_of vectors values in
    match t with
    | SAtom n => nth n values 0 | SNumber a => value K a
    | SInner u v => ⟨vector_of vectors u, vector_of vectors v⟩
    | SAdd s t => go s + go t | SSub s t => go s - go t | SMinus s => - go s
    | SScale a s => value K a * go s
    end.
  Fixpoint row_add (u v : row) : row :=
    match u, v with [], _ => v | _, [] => u | a :: u, b :: v => added K a b :: row_add u v end.
  Fixpoint row_at (n : nat) (a : number K) : row :=
    match n with O => [a] | S n => nought K :: row_at n a end.
  Fixpoint row_of (w : number K) (t : vterm) : row :=
    match t with
    | VAtom n => row_at n w | VZero => [] | VAdd u v => row_add (row_of w u) (row_of w v)
    | VMinus u => row_of (times K (minus_one K) w) u | VScale a u => row_of (times K w a) u
    end.
  Fixpoint affine_part (w : number K) (t : sterm) : row :=
    match t with
    | SAtom n => row_at (S n) w | SNumber a => [times K w a] | SInner _ _ => []
    | SAdd s t => row_add (affine_part w s) (affine_part w t)
    | SSub s t => row_add (affine_part w s) (affine_part (times K (minus_one K) w) t)
    | SMinus s => affine_part (times K (minus_one K) w) s
    | SScale a s => affine_part (times K w a) s
    end.
  Fixpoint products (w : number K) (t : sterm) : list (row * row) :=
    match t with
    | SAtom _ | SNumber _ => [] | SInner u v => [(map (times K w) (row_of (one K) u), row_of (one K) v)]
    | SAdd s t => products w s ++ products w t
    | SSub s t => products w s ++ products (times K (minus_one K) w) t
    | SMinus s => products (times K (minus_one K) w) s | SScale a s => products (times K w a) s
    end.
  Fixpoint first_row (P : list (row * row)) : row :=
    match P with
    | [] => []
    | (u, v) :: P => row_add (first_row P)
        (row_add (map (times K (hd (nought K) u)) v)
                 (nought K :: map (times K (hd (nought K) v)) (tl u)))
    end.
  Definition tails (P : list (row * row)) := map (fun p => (tl (fst p), tl (snd p))) P.
  Fixpoint triangle (n : nat) (P : list (row * row)) : row :=
    match n with O => [] | S n => first_row P ++ triangle n (tails P) end.
  Definition coefficients n t := affine_part (one K) t ++ triangle n (products (one K) t).
  Definition vanish (u : row) := Forall (fun a => value K a = 0) u.
  Fixpoint row_dot (u : row) (l : list R) : R :=
    match l with [] => 0 | x :: l => value K (hd (nought K) u) * x + row_dot (tl u) l end.
  Fixpoint combination (u : row) (l : list E) : E :=
    match l with [] => zero E | x :: l => (value K (hd (nought K) u) * x + combination (tl u) l)%V end.
  Fixpoint total (l : list E) (P : list (row * row)) : R :=
    match P with [] => 0 | (u, v) :: P => ⟨combination u l, combination v l⟩ + total l P end.
  Ltac values := cbn;
    rewrite ?value_added, ?value_times, ?value_nought, ?value_one, ?value_minus_one.
  Lemma dot_vanish l : forall u, vanish u -> row_dot u l = 0.
  Proof.
    induction l; intros u []; values; try reflexivity; rewrite IHl, ?H; auto; try ring; constructor.
  Qed.
  Lemma dot_nil l : row_dot [] l = 0.
  Proof. apply dot_vanish. constructor. Qed.
  Lemma dot_add l : forall u v, row_dot (row_add u v) l = row_dot u l + row_dot v l.
  Proof. induction l; intros [] []; values; rewrite ?IHl, ?dot_nil; ring. Qed.
  Lemma dot_times w l : forall u, row_dot (map (times K w) u) l = value K w * row_dot u l.
  Proof. induction l; intros []; values; rewrite ?IHl, ?dot_nil; ring. Qed.
  Lemma dot_at w l : forall n, row_dot (row_at n w) l = value K w * nth n l 0.
  Proof. induction l; intros []; values; rewrite ?IHl, ?dot_nil; ring. Qed.
  Lemma inner_combination x l : forall u, ⟨x, combination u l⟩ = row_dot u (map (inner E x) l).
  Proof. induction l; intro; cbn; [apply inner_zero | now rewrite inner_add, inner_scale, IHl]. Qed.
  Lemma dot_row_of x l t : forall w,
    row_dot (row_of w t) (map (inner E x) l) = value K w * ⟨x, vector_of l t⟩.
  Proof.
    induction t; intro w; cbn;
      rewrite ?dot_at, ?dot_nil, ?dot_add, ?IHt, ?IHt1, ?IHt2, ?inner_add, ?inner_scale, ?inner_zero;
      values; try ring.
    now rewrite <- (inner_zero x), map_nth.
  Qed.
  Lemma total_app l P Q : total l (P ++ Q) = total l P + total l Q.
  Proof. induction P as [|[]]; cbn; rewrite ?IHP; ring. Qed.
  Lemma parts l m t : forall w,
    value K w * scalar_of l m t = row_dot (affine_part w t) (1 :: m) + total l (products w t).
  Proof.
    induction t; intro w; cbn [scalar_of affine_part products]; rewrite ?dot_add, ?total_app.
    - rewrite dot_at. cbn. ring.
    - values. rewrite dot_nil. ring.
    - rewrite dot_nil. cbn. rewrite inner_combination, dot_row_of, (inner_comm E (combination _ _)).
      rewrite inner_combination, dot_times, dot_row_of, value_one, inner_comm. ring.
    - specialize (IHt1 w). specialize (IHt2 w). lra.
    - specialize (IHt1 w). specialize (IHt2 (times K (minus_one K) w)).
      rewrite value_times, value_minus_one in IHt2. lra.
    - rewrite <- IHt. values. ring.
    - rewrite <- IHt. values. ring.
  Qed.
  Lemma total_cons x l P :
    total (x :: l) P = row_dot (first_row P) (map (inner E x) (x :: l)) + total l (tails P).
  Proof.
    induction P as [|[u v]]; cbn [first_row total]; [rewrite dot_nil; cbn; ring |].
    rewrite IHP, !dot_add, dot_times. values.
    rewrite dot_times, inner_add_left, inner_scale_left, !inner_add, !inner_scale.
    rewrite (inner_comm E (combination _ _) x), !(inner_combination x). unfold tails. ring.
  Qed.
  Lemma total_vanish l : forall P, vanish (triangle (length l) P) -> total l P = 0.
  Proof.
    induction l; intros P H.
    - clear H. induction P as [|[]]; cbn; rewrite ?inner_zero, ?IHP; ring.
    - apply Forall_app in H as []. rewrite total_cons, dot_vanish, IHl by assumption. ring.
  Qed.
  Lemma by_coefficients l m t : vanish (coefficients (length l) t) -> scalar_of l m t = 0.
  Proof.
    intro H. apply Forall_app in H as []. generalize (parts l m t (one K)).
    rewrite value_one, dot_vanish, total_vanish by assumption. lra.
  Qed.
End Coefficients.

(* The table gives the syntax of each named vector or value. *)
Ltac look_up x table :=
  lazymatch table with (x, ?t, _) => t | (_, _, ?rest) => look_up x rest end.

Ltac position x l :=
  lazymatch l with x :: _ => constr:(O) | _ :: ?rest => let n := position x rest in constr:(S n) end.

Ltac read_vector K read_number read_atom u :=
  let rec go u :=
    lazymatch u with
    | add _ ?u ?v => let u := go u in let v := go v in uconstr:(VAdd K u v)
    | scale _ (-1) ?u => let u := go u in uconstr:(VMinus K u)
    | scale _ ?a ?u => let a := read_number a in let u := go u in uconstr:(VScale K a u)
    | zero _ => uconstr:(VZero K)
    | _ => read_atom u
    end in
  go u.

Ltac read_scalar K read_number read_one read_other s :=
  let rec go s :=
    lazymatch s with
    | ?s + ?t => let s := go s in let t := go t in uconstr:(SAdd K s t)
    | ?s - ?t => let s := go s in let t := go t in uconstr:(SSub K s t)
    | - ?s => let s := go s in uconstr:(SMinus K s)
    | ?a * ?s => let a := read_number a in let s := go s in uconstr:(SScale K a s)
    | inner _ ?u ?v => let u := read_one u in let v := read_one v in uconstr:(SInner K u v)
    | _ => read_other s
    end in
  go s.

(* Signs of products, from hypotheses on their factors. *)
Ltac above_zero :=
  lazymatch goal with
  | |- 0 < IZR _ => apply IZR_lt; reflexivity
  | |- 0 < _ * _ => apply Rmult_lt_0_compat; above_zero
  | |- 0 < _ / _ => apply Rdiv_lt_0_compat; above_zero
  | |- 0 < _ ^ _ => apply pow_lt; above_zero
  | H : 0 < ?p |- 0 < ?p => exact H
  end.

Lemma even_power x n : Nat.even n = true -> 0 <= x ^ n.
Proof.
  intro H. apply Nat.even_spec in H as [m ->]. rewrite pow_mult. apply pow_le, pow2_ge_0.
Qed.

Ltac at_least_zero :=
  lazymatch goal with
  | |- 0 <= IZR _ => apply IZR_le; discriminate
  | |- 0 <= _ * _ => apply Rmult_le_pos; at_least_zero
  | |- 0 <= _ / _ => apply Rmult_le_pos; [at_least_zero | left; apply Rinv_0_lt_compat; above_zero]
  | |- 0 <= _ ^ _ => first [apply even_power; reflexivity | apply pow_le; at_least_zero]
  | H : 0 <= ?p |- 0 <= ?p => exact H
  | |- _ => left; above_zero
  end.

Ltac by_field := field; repeat split; first [apply Rgt_not_eq; unfold Rgt; above_zero | lra].

(* Coefficients that are formulas. Each of their sums is left to the tactic field. *)
Inductive formula := Nought | One | Formula (x : R).
Definition formula_value a := match a with Nought => 0 | One => 1 | Formula x => x end.
Definition formula_added a b :=
  match a, b with
  | Nought, _ => b | _, Nought => a | _, _ => Formula (formula_value a + formula_value b)
  end.
Definition formula_times a b :=
  match a, b with
  | Nought, _ | _, Nought => Nought | One, _ => b | _, One => a
  | Formula x, Formula y => Formula (x * y)
  end.
Lemma formula_added_value a b : formula_value (formula_added a b) = formula_value a + formula_value b.
Proof. destruct a, b; cbn; ring. Qed.
Lemma formula_times_value a b : formula_value (formula_times a b) = formula_value a * formula_value b.
Proof. destruct a, b; cbn; ring. Qed.
Definition formulas := Build_Arithmetic formula formula_value Nought One (Formula (-1))
  formula_added formula_times eq_refl eq_refl eq_refl formula_added_value formula_times_value.
Fixpoint formulas_vanish (u : list formula) : Prop :=
  match u with
  | [] => True | Nought :: u => formulas_vanish u | a :: u => formula_value a = 0 /\ formulas_vanish u
  end.
Lemma by_formulas {E : Space} (l : list E) t :
  formulas_vanish (coefficients formulas (length l) t) -> scalar_of formulas l [] t = 0.
Proof.
  intro H. apply by_coefficients.
  induction (coefficients _ _ _) as [|[]]; constructor; cbn in *; tauto.
Qed.

Ltac atoms_of t found :=
  let rec go u found :=
    lazymatch u with
    | add _ ?u ?v => let found := go u found in go v found
    | scale _ _ ?u => go u found
    | zero _ => found
    | _ => match u with _ => let n := position u found in found | _ => constr:(u :: found) end
    end in
  lazymatch t with
  | ?s + ?t => let found := atoms_of s found in atoms_of t found
  | ?s - ?t => let found := atoms_of s found in atoms_of t found
  | - ?s => atoms_of s found
  | _ * ?s => atoms_of s found
  | inner _ ?u ?v => let found := go u found in go v found
  | _ => found
  end.

(* Proves an equation between sums of inner products and values, with coefficients on the left. *)
Ltac identity :=
  apply Rminus_diag_uniq;
  lazymatch goal with
  | E : Space |- ?s = 0 =>
    let l := atoms_of s (@nil E) in
    let read_number a := uconstr:(Formula a) in
    let read_atom u := (let n := position u l in uconstr:(VAtom formulas n)) in
    let read_one u := read_vector formulas read_number read_atom u in
    let read_other a := uconstr:(SNumber formulas (Formula a)) in
    let t := read_scalar formulas read_number read_one read_other s in
    refine (by_formulas l t _);
    cbv [formulas_vanish coefficients affine_part triangle products first_row tails row_of row_add
         row_at map hd tl fst snd app length formulas number nought one minus_one added times
         formula_added formula_times formula_value];
    repeat apply conj; [by_field .. | exact I]
  end.

Ltac vector_identity := apply same_products; intro; identity.

(* Coefficients that are fractions, whose sums are computed. *)
Definition fraction_value (a : Z * positive) :=
  match a with (n, 1%positive) => IZR n | (n, d) => IZR n / IZR (Zpos d) end.
Definition fraction_added (a b : Z * positive) :=
  match a, b with
  | (Z0, _), _ => b | _, (Z0, _) => a
  | (m, c), (n, d) =>
    let '(_, (c', d')) := Pos.ggcd c d in ((Zpos d' * m + Zpos c' * n)%Z, (d' * c)%positive)
  end.
Definition fraction_times (a b : Z * positive) :=
  match a, b with
  | (Z0, _), _ | _, (Z0, _) => (Z0, 1%positive) | (m, c), (n, d) => ((m * n)%Z, (c * d)%positive)
  end.
Lemma fraction_quotient n d : fraction_value (n, d) = IZR n / IZR (Zpos d).
Proof. destruct d; cbn; try reflexivity. field. Qed.
Lemma denominator d : IZR (Zpos d) <> 0.
Proof. apply not_0_IZR. discriminate. Qed.
Lemma fraction_added_value a b :
  fraction_value (fraction_added a b) = fraction_value a + fraction_value b.
Proof.
  destruct a as [m c], b as [n d]. unfold fraction_added.
  generalize (Pos.ggcd_correct_divisors c d). destruct (Pos.ggcd c d) as [g [c' d']]. intros [-> ->].
  destruct m, n; rewrite !fraction_quotient, ?Pos2Z.inj_mul, ?plus_IZR, ?mult_IZR; field;
    repeat split; apply denominator.
Qed.
Lemma fraction_times_value a b :
  fraction_value (fraction_times a b) = fraction_value a * fraction_value b.
Proof.
  destruct a as [[] c], b as [[] d]; unfold fraction_times;
    rewrite !fraction_quotient, ?Pos2Z.inj_mul, ?mult_IZR; field; repeat split; apply denominator.
Qed.
Definition fractions := Build_Arithmetic (Z * positive) fraction_value (0%Z, 1%positive)
  (1%Z, 1%positive) ((-1)%Z, 1%positive) fraction_added fraction_times eq_refl eq_refl eq_refl
  fraction_added_value fraction_times_value.
Lemma by_fractions {E : Space} (l : list E) m t :
  forallb (fun a => Z.eqb (fst a) 0) (coefficients fractions (length l) t) = true ->
  scalar_of fractions l m t = 0.
Proof.
  rewrite forallb_forall. intro H. apply by_coefficients, Forall_forall. intros [n d] found.
  apply H, Z.eqb_eq in found. cbn [fst value fractions] in *. rewrite found, fraction_quotient. lra.
Qed.

Ltac read_fraction a :=
  lazymatch a with
  | IZR ?n / IZR (Zpos ?d) => uconstr:((n, d)) | IZR ?n => uconstr:((n, 1%positive))
  end.

(* The same with fractions. Each of the points is a local definition, and is read once. *)
Ltac rational_identity vectors values points :=
  let read_with table u :=
    let read_atom u :=
      match u with
      | _ => look_up u table | _ => let n := position u vectors in uconstr:(VAtom fractions n)
      end in
    read_vector fractions read_fraction read_atom u in
  let read_other a :=
    match a with
    | _ => let a := read_fraction a in uconstr:(SNumber fractions a)
    | _ => let n := position a values in uconstr:(SAtom fractions n)
    end in
  let rec go points table :=
    lazymatch points with
    | ?x :: ?rest =>
      let u := eval cbv delta [x] in x in let t := read_with table u in
      let name := fresh "syntax" in pose (name := t); go rest (x, name, table)
    | [] =>
      lazymatch goal with |- ?s = 0 =>
        let t := read_scalar fractions read_fraction ltac:(read_with table) read_other s in
        refine (by_fractions vectors values t _); vm_cast_no_check (eq_refl true)
      end
    end in
  apply Rminus_diag_uniq; go points tt.

Lemma weighted w {a b} : a <= b -> 0 <= w -> w * (a - b) <= 0.
Proof. nra. Qed.

Lemma weighted_equation w {a b} : a = b -> w * (a - b) <= 0.
Proof. intros ->. lra. Qed.

Lemma both {a b} : a <= 0 -> b <= 0 -> a + b <= 0.
Proof. lra. Qed.

Lemma le_by {a b c d} : c <= d -> a - b = c - d -> a <= b.
Proof. lra. Qed.

Lemma eq_by {a b c d} : c = d -> a - b = c - d -> a = b.
Proof. lra. Qed.

Lemma lt_by_product w {a b c d} : c < d -> 0 < w -> b - a = w * (d - c) -> a < b.
Proof. nra. Qed.

Lemma le_by_product w {a b c d} : c <= d -> 0 <= w -> b - a = w * (d - c) -> a <= b.
Proof. nra. Qed.

Lemma modulo {u v : R} (relation : u = v) c {a b} : a = b + (u - v) * c -> a = b.
Proof. intros ->. rewrite relation. ring. Qed.

Lemma root_squared {r a} : r = sqrt a -> 0 <= a -> r ^ 2 = a.
Proof. intros ->. apply pow2_sqrt. Qed.

Lemma root_nonneg {r a} : r = sqrt a -> 0 <= r.
Proof. intros ->. apply sqrt_pos. Qed.

Lemma root_positive {r a} : r = sqrt a -> 0 < a -> 0 < r.
Proof. intros ->. apply sqrt_lt_R0. Qed.

Lemma root_exact {r a} c : r = sqrt a -> 0 <= c -> a = c ^ 2 -> r = c.
Proof. intros -> H ->. now apply sqrt_pow2. Qed.
