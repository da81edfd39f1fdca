//! The search for all minimisers, against problems whose minimisers are known.

mod papers;

use rand::{Rng, SeedableRng, rngs::SmallRng};
use verimin::{
    Bounding, CancelToken, ErrorKind, Interval, Minimizers, Model, Options, Problem, Status, Verifier, problem,
};

type Found = Minimizers<Model>;

fn find_with(text: &str, options: &Options) -> Found {
    Model::parse(text).unwrap().minimizers_with(options).unwrap()
}

fn find(text: &str) -> Found {
    find_with(text, &Options::new())
}

/// Whether the point, which may be rounded, lies in the box.
fn holds(ranges: &[Interval], point: &[f64], slack: f64) -> bool {
    ranges.iter().zip(point).all(|(range, at)| range.inf() - slack <= *at && *at <= range.sup() + slack)
}

fn covers(found: &Found, point: &[f64]) -> bool {
    found.clusters().iter().any(|cluster| cluster.boxes().any(|ranges| holds(ranges, point, 1e-14)))
}

/// Checks for one small cluster about each point, and for no other.
#[track_caller]
fn assert_isolates(found: &Found, points: &[&[f64]], unique: bool) {
    assert!(found.status() == Status::Optimal && found.is_tight(), "{found}");
    assert_eq!(found.clusters().len(), points.len(), "{found}");
    assert!(points.iter().all(|point| covers(found, point)), "{found}");
    for cluster in found.clusters() {
        let widest = if cluster.is_unique() { 1e-11 } else { 1e-2 };
        assert!(cluster.hull().iter().all(|range| range.width() < widest), "{found}");
        assert!(cluster.is_unique() || !unique, "{found}");
    }
}

/// Points among the minimisers of each of the improvement-function problems: all, for the first six.
fn published_minimisers() -> [Vec<[f64; 2]>; 8] {
    let shares = || (0..=200).map(|i| f64::from(i) / 200.0);
    let arc = shares().map(|share| 1.0 - 1.5 * share).map(|u| [2.0 + u, 1.0 + (3.0 - 3.0 * u * u).sqrt()]);
    [
        vec![[0.5, 2.5], [2.5, 0.5]],
        vec![[2.0, 2.0], [4.0, 2.0], [2.0, 4.0]],
        vec![[1.0, 1.0], [3.0, 1.0]],
        vec![[3.0, 1.0]],
        vec![[3.0, 1.0]],
        vec![[1.0, 1.0]],
        shares().map(|share| [0.5 + share, 3.5 - share]).chain([[3.0, 1.0]]).collect(),
        arc.collect(),
    ]
}

#[test]
fn the_improvement_function_problems_give_their_minimisers() {
    for ((name, text), points) in papers::improvement_function().into_iter().zip(published_minimisers()) {
        let found = find(&text);
        if name.starts_with("TP6") {
            assert!(found.is_tight() && points.iter().all(|point| covers(&found, point)), "{name}: {found}");
            assert!(found.epsilon_max() < 1e-2 && found.delta_max() < 1e-2, "{name}: {found}");
        } else {
            // The minimiser of TP4.2 is a cusp, and no KKT point.
            assert_isolates(&found, &points.iter().map(|point| &point[..]).collect::<Vec<_>>(), name != "TP4.2");
        }
    }
}

#[test]
fn every_bounding_covers_the_minimisers_within_the_tolerances() {
    for name in ["strongest", "natural", "centered", "optimal_centered", "alpha_bb"] {
        let bounding: Bounding = name.parse().unwrap();
        assert_eq!(bounding.to_string(), name);
        let options = Options::new().epsilon_max(0.1).delta_max(0.1).bounding(bounding);
        for ((problem, text), points) in papers::improvement_function().into_iter().zip(published_minimisers()) {
            let found = find_with(&text, &options);
            assert!(found.is_tight() && found.epsilon_max() <= 0.1 && found.delta_max() <= 0.1, "{problem}, {name}");
            assert!(points.iter().all(|point| covers(&found, point)), "{problem}, {name}");
        }
    }
    assert!("best".parse::<Bounding>().unwrap_err().to_string().contains("optimal_centered"));
}

#[test]
fn oet5_has_two_unique_minimisers_whose_regions_span_the_convex_coordinates() {
    let published = [
        (5, 4779, [-0.0875315743734, 0.4953160762508, -1.1183520808533, 1.5024469273543, 0.002459356937604]),
        (21, 5749, [-0.0880155146689, 0.4954443098479, -1.1186219560513, 1.5031597385741, 0.002635973497368]),
    ];
    for (points, boxes, point) in published {
        let found = find(&papers::oet5(points));
        assert!(found.clusters().len() == 2 && found.solution().stats().nodes < boxes, "{found}");
        for (cluster, sign) in found.clusters().iter().zip([1.0, -1.0]) {
            let mirrored = [sign * point[0], sign * point[1], sign * point[2], point[3], point[4]];
            assert!(holds(cluster.hull(), &mirrored, 1e-12), "{found}");
            assert_eq!(cluster.region().unwrap()[3..], [Interval::new(-5.0, 5.0), Interval::new(-100.0, 100.0)]);
        }
    }
}

#[test]
fn a_minimax_problem_with_nine_sharp_minima() {
    // The stationary points of Himmelblau's function.
    let found = find(
        "var x in [-5, 5]; var y in [-5, 5]; var t in [-1000, 1000];
         let a = x^2 + y - 11; let b = x + y^2 - 7;
         minimize t;
         subject to { -t <= 4 * x * a + 2 * b <= t; -t <= 2 * a + 4 * y * b <= t; }",
    );
    assert_eq!(found.clusters().iter().map(|cluster| cluster.is_unique()).collect::<Vec<_>>(), [true; 9], "{found}");
    assert!(covers(&found, &[3.0, 2.0, 0.0]));
}

#[test]
fn minimisers_on_bounds_at_kinks_and_without_multipliers_survive() {
    assert_isolates(&find("var x in [0.1, 0.7]; minimize -(x - 0.4)^2;"), &[&[0.1], &[0.7]], true);
    assert_isolates(&find("var x in [-2, 3]; minimize abs(x^2 - 1);"), &[&[-1.0], &[1.0]], false);
    assert_isolates(&find("var x in [-2, 3]; minimize sqrt(1 - x^2);"), &[&[-1.0], &[1.0]], false);
    assert_isolates(&find("var x in [-2, 3]; minimize (x - 1)^4;"), &[&[1.0]], false);
    let cusp = "var x in [-1, 2]; var y in [-1, 1]; minimize x; subject to { y^2 <= x^3; }";
    assert_isolates(&find(cusp), &[&[0.0, 0.0]], false);
}

#[test]
fn a_system_gives_all_its_roots() {
    let roots: Vec<[f64; 1]> = (-31..=31).map(|k| [f64::from(k) * std::f64::consts::PI]).collect();
    let found = find("var x in [-100, 100]; subject to { sin(x) == 0; }");
    assert_isolates(&found, &roots.iter().map(|root| &root[..]).collect::<Vec<_>>(), true);
    let found = find("var x; var y; subject to { x^2 + y^2 == 25; x * y == 12; }");
    assert_isolates(&found, &[&[3.0, 4.0], &[4.0, 3.0], &[-3.0, -4.0], &[-4.0, -3.0]], true);
    let none = find("var x in [-3, 3]; var y in [-3, 3]; subject to { x^2 + y^2 == 1; x * y == 1; }");
    assert!(none.status() == Status::Infeasible && none.clusters().is_empty());
}

#[test]
fn the_advice_says_why_a_root_is_not_unique() {
    for (text, cause) in [
        (
            "var x in [-3, 3]; subject to { x^3 - 3*x + 2 == 0; }",
            "cluster 2 is not proven to hold exactly one solution: the equations' Jacobian is singular",
        ),
        ("var x in [-3, 3]; subject to { x^4 - 4*x^2 + 4 == 0; }", "clusters 1 and 2"),
        ("var x in [-2, 2]; var y in [-2, 2]; subject to { x^2 + y^2 == 2; x*y == 1; }", "multiple root"),
        ("var x in [-1, 1]; var y in [-1, 1]; subject to { abs(x) + sin(y) == 0; abs(y) + x^3 == sin(y); }", "kink"),
    ] {
        let found = find(text);
        assert!(found.solution().advice().is_some_and(|advice| advice.contains(cause)), "{found}");
        assert!(found.to_string().contains("not proven"), "{found}");
    }
    assert_eq!(find("var x in [-3, 3]; subject to { x^3 - 3*x + 1 == 0; }").solution().advice(), None);
}

#[test]
fn ties_between_integers_are_all_kept() {
    let found = find("int k in [-5, 5]; var x in [-9, 9]; minimize (k - 0.5)^2 + (x - k)^2;");
    assert_isolates(&found, &[&[0.0, 0.0], &[1.0, 1.0]], true);
    let found = find("int a in [0, 30]; int b in [0, 30]; subject to { a^2 + b^2 == 625; }");
    let pairs: [&[f64]; 6] = [&[0.0, 25.0], &[7.0, 24.0], &[15.0, 20.0], &[20.0, 15.0], &[24.0, 7.0], &[25.0, 0.0]];
    assert_isolates(&found, &pairs, false);
}

#[test]
fn a_hundred_equal_minima_give_a_hundred_clusters() {
    let odd = || (-5..5).map(|k| f64::from(2 * k + 1) * std::f64::consts::PI);
    let points: Vec<[f64; 2]> = odd().flat_map(|x| odd().map(move |y| [x, y])).collect();
    let found = find("var x in [-30, 30]; var y in [-30, 30]; minimize cos(x) + cos(y);");
    assert_isolates(&found, &points.iter().map(|point| &point[..]).collect::<Vec<_>>(), true);
}

#[test]
fn an_unbounded_objective_leaves_no_cluster_that_plainly_holds_nothing() {
    for text in ["var x; var y; minimize x^3 + y^3;", "var x; var y in [0, 1]; maximize x * y;"] {
        let found = find_with(text, &Options::new().threads(1));
        assert_eq!((found.status(), found.clusters().len()), (Status::Unresolved, 1), "{found}");
    }
}

#[test]
fn minimisers_beyond_the_last_region_are_still_covered() {
    let found = find_with("var x in [0, 32000]; minimize sin(x);", &Options::new().threads(1));
    assert_eq!(found.clusters().len(), 5093);
    assert_eq!(found.clusters().iter().filter(|cluster| cluster.is_unique()).count(), 5000);
    for (cluster, k) in found.clusters().iter().zip(0..) {
        assert!(holds(cluster.hull(), &[(1.5 + 2.0 * f64::from(k)) * std::f64::consts::PI], 1e-10), "{cluster:?}");
    }
}

#[test]
fn continua_of_minimisers_end_and_are_never_unique() {
    for (text, point) in [
        ("var x in [0, 1]; var y in [0, 1]; minimize 3;", &[0.3, 0.9][..]),
        ("var x in [0, 3]; var y in [0, 1]; minimize (x - 1)^2;", &[1.0, 0.9]),
        ("var x in [0, 3]; minimize max(1, x);", &[0.7]),
        ("var x; var y in [-1, 1]; minimize y^2;", &[1e200, 0.0]),
        ("var x[3] in [-1, 1]; subject to { sum(i in 0..3, x[i]^2) == 1; }", &[0.6, 0.0, 0.8]),
    ] {
        let found = find(text);
        assert!(
            covers(&found, point) && found.clusters().iter().all(|cluster| !cluster.is_unique()),
            "{text}: {found}"
        );
    }
}

#[test]
fn the_cover_lies_between_the_two_pairs_of_tolerances() {
    let text = "var x in [-2, 2]; var y in [-2, 2]; maximize x + y; subject to { x^2 + y^2 == 2; }";
    for (epsilon, delta) in [(0.3, 0.2), (0.3, 0.0), (0.0, 0.2)] {
        let options = Options::new().epsilon(epsilon).delta(delta).epsilon_max(0.4).delta_max(0.25);
        let found = find_with(text, &options);
        assert!(found.status() == Status::Optimal && found.is_tight() && found.solution().optimum().contains(2.0));
        let radii = [2.0 - 0.999 * delta, 2.0, 2.0 + 0.999 * delta].map(f64::sqrt);
        let circles =
            (0..400).flat_map(|i| radii.map(|r| [r * (f64::from(i) / 200.0).cos(), r * (f64::from(i) / 200.0).sin()]));
        assert!(circles.filter(|[x, y]| x + y >= 2.0 - epsilon).all(|point| covers(&found, &point)));
        for ranges in found.clusters().iter().flat_map(|cluster| cluster.boxes()) {
            for (x, y) in [(ranges[0].inf(), ranges[1].inf()), (ranges[0].sup(), ranges[1].sup())] {
                assert!(x + y >= 1.6 - 1e-12 && (x * x + y * y - 2.0).abs() <= 0.25 + 1e-12);
            }
        }
    }
    let nearly = find_with("var x in [-1, 1]; minimize x; subject to { x^2 <= -0.01; }", &Options::new().delta(0.05));
    assert!(nearly.status() == Status::Infeasible && covers(&nearly, &[0.19]) && !covers(&nearly, &[0.3]));
}

#[test]
fn a_limit_leaves_a_cover() {
    let token = CancelToken::new();
    token.cancel();
    for ((name, text), points) in papers::improvement_function().into_iter().zip(published_minimisers()) {
        let limits = [0, 1, 2, 3, 5, 8, 40].map(|limit| Options::new().node_limit(limit));
        for options in limits.into_iter().chain([Options::new().cancel_token(&token)]) {
            for options in [options.clone(), options.epsilon(0.01)] {
                let found = find_with(&text, &options);
                assert!(points.iter().all(|point| covers(&found, point)), "{name}: {found}");
            }
        }
    }
    let stopped = find_with(&papers::improvement_function()[7].1, &Options::new().node_limit(5));
    assert!(stopped.status() == Status::NodeLimit && !stopped.is_tight());
}

#[test]
fn planted_minimisers_are_covered_and_never_share_a_region() {
    let mut random = SmallRng::seed_from_u64(4);
    let mut unique = 0;
    for case in 0..150 {
        let scale = [1.0, 1.0 / 64.0, 1.0 / 4096.0][case % 3];
        let mut pair = || {
            let first = f64::from(random.random_range(-8..=4)) / 4.0;
            [first, first + scale * f64::from(random.random_range(1..=4)) / 4.0]
        };
        let ([a, b], [c, d]) = (pair(), pair());
        let head = format!(
            "var x in [-2, 2]; var y in [-2, 2]; let p = (x - {a}) * (x - {b}); let q = (y - {c}) * (y - {d});"
        );
        let body = [
            "minimize p^2 + q^2;",
            "subject to { p + q == 0; p - 2 * q == 0; }",
            "var t in [-1, 900]; minimize t; subject to { -t <= p + q <= t; -t <= p - q <= t; }",
            "minimize p + 2 * q; subject to { p >= 0; q >= 0; }",
            "minimize exp(p) + q^2; subject to { p >= q^2; }",
        ][case % 5];
        let text = format!("{head} {body}");
        let found = find_with(&text, &Options::new().presolve(case % 2 == 0).node_limit(20_000));
        let points = [[a, c], [a, d], [b, c], [b, d]];
        assert!(points.iter().all(|point| covers(&found, point)), "{text}\n{found}");
        for region in found.clusters().iter().filter_map(|cluster| cluster.region()) {
            assert_eq!(points.iter().filter(|point| holds(region, &point[..], 0.0)).count(), 1, "{text}\n{found}");
            unique += 1;
        }
    }
    assert!(unique > 400, "{unique}");
}

problem! {
    Ridge {
        param height in [0, 10];
        var x in [-2, 2];
        var y in [-50, 50];
        maximize y;
        subject to { y == height - (x^2 - 1)^2; }
    }
}

#[test]
fn a_compiled_problem_answers_in_its_own_variables() {
    let found = Ridge { height: 3.0 }.minimizers().unwrap();
    assert_eq!(found.clusters().len(), 2);
    for (cluster, x) in found.clusters().iter().zip([-1.0, 1.0]) {
        assert!(cluster.is_unique() && cluster.objective().contains(3.0));
        assert!(cluster.vars().x.contains(x) && cluster.vars().y.contains(3.0));
    }
    assert!(found.to_string().contains("cluster 2: exactly one local maximiser"), "{found}");
    fn is_shareable(_: &(impl Send + Sync)) {}
    is_shareable(&found);
}

#[test]
fn the_kkt_verifier_proves_stationary_points_only() {
    let options = Options::new().verifiers(&[Verifier::Kkt]);
    let circle =
        Model::parse("var x in [-2, 2]; var y in [-2, 2]; minimize x + y; subject to { x^2 + y^2 == 1; }").unwrap();
    let solution = circle.solve_with(&options).unwrap();
    assert!(solution.status() == Status::Optimal && solution.optimum().contains(-std::f64::consts::SQRT_2));
    assert_eq!(solution.witness().unwrap().method(), Verifier::Kkt);
    let slope = Model::parse("var x in [-2, 2]; minimize x;").unwrap();
    assert!(slope.verify_point(&[0.0], &options).unwrap().is_none());
}

#[test]
fn unusable_tolerances_are_named() {
    let model = Model::parse("var x in [0, 1]; minimize x;").unwrap();
    for (options, name) in [
        (Options::new().epsilon(-1.0), "epsilon"),
        (Options::new().delta(f64::NAN), "delta"),
        (Options::new().epsilon_max(0.0), "epsilon_max"),
        (Options::new().delta(0.2).delta_max(0.1), "delta_max"),
    ] {
        let error = model.minimizers_with(&options).unwrap_err();
        assert!(error.kind() == ErrorKind::Option && error.to_string().contains(name), "{error}");
    }
}
