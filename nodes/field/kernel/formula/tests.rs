use glam::DVec3;

use super::compile::compile;
use super::program::Column;

/// The result at the last of 300 vertices, where `p` is (1, 2, 2).
fn value(text: &str) -> Result<Vec<f64>, String> {
    let mut positions = vec![DVec3::ZERO; 299];
    positions.push(DVec3::new(1.0, 2.0, 2.0));
    let lookup = |name: &str| match name {
        "p" => Ok((0..3).map(|axis| Column::Component(&positions, axis)).collect()),
        _ => Ok(vec![Column::VertexIndex]),
    };
    let program = compile(text, &["p", "index"], &lookup)?;
    Ok(program.run(300).split_off(299 * program.width()))
}

#[test]
fn arithmetic_follows_the_usual_rules() {
    for (text, expected) in [
        ("1 + 2 * 3 - 8 / 4 / 2", 6.0),
        ("-2^2", -4.0),
        ("3 * -p.y^2", -12.0),
        ("(-p.y)^2 + (2^3)^2 + 2^-1", 68.5),
        ("--2^2 + !0^2 + +1.e1 - max(1, 2,)", 13.0),
        ("min(inf, 1 < 2 || 0 && 0)", 1.0),
        ("1 -2^2 - (index)", -302.0),
        ("1e-1 * 20 + .5", 2.5),
        ("if(p.x > 0 && !(p.y == 3), 1, 0 / 0)", 1.0),
        ("clamp(5, 0, min(2, max(1, 3)))", 2.0),
        ("mix(2, 4, smoothstep(0, 4, 1))", 2.3125),
        ("atan2(1, 0) / pi + mod(-1, 4)", 3.5),
        ("r = length(p); // the radius, ρ\n r * dot(p, (0, 1, 0))", 6.0),
        ("distance(p, vec(1, 2, 0)) + cross(p, (0, 0, 1)).y", 1.0),
    ] {
        assert_eq!(value(text), Ok(vec![expected]), "{text}");
    }
    assert_eq!(value("3 * normalize(p) + normalize(0 * p) + 1"), Ok(vec![2.0, 3.0, 3.0]));
    assert!(value("clamp(sqrt(-1), 0, 1)").unwrap()[0].is_nan());
}

#[test]
fn faults_show_their_place() {
    for (text, cause, place) in [
        ("1 + q", "unknown variable `q`", "column 5"),
        ("1 + sine(2)", "unknown function `sine`", "1 + ▸sine"),
        ("min(1)", "takes 2 arguments, not 1", "column 1"),
        ("a = 1;\nlength(a)", "expected a vector", "line 2, column 8"),
        ("2 * (1 + 3", "never closed", "column 5"),
        ("2 * * 3", "unexpected `*`", "column 5"),
        ("2 +", "ends too early", "column 4"),
        ("2^3^4", "needs brackets", "column 1"),
        ("1 + (0 < 1 < 2)", "can't be chained", "column 6"),
        ("p.length()", "write a call as", "column 1"),
        ("a = 1; 2; 3", "only `name = value`", "column 8"),
        ("p.w", "`x`, `y` and `z`", "column 3"),
        ("2 × 3", "unexpected `×`", "column 3"),
        ("", "result is missing", "column 1"),
    ] {
        let message = value(text).unwrap_err();
        assert!(message.contains(cause) && message.contains(place), "{message}");
    }
}

#[test]
fn depth_is_bounded() {
    let nested = |depth| format!("{}1{}", "1---abs(".repeat(depth), ")".repeat(depth));
    assert_eq!(value(&nested(32)), Ok(vec![1.0]));
    assert!(value(&nested(33)).unwrap_err().contains("deeper than 32"));
    assert!(value(&"-".repeat(4000)).unwrap_err().contains("signs"));
    assert!(value(&format!("{}1", "1+".repeat(2000))).unwrap_err().contains("deeper than 200"));
    assert!(value(&"1".repeat(100_000)).unwrap_err().contains("4096"));
}

#[test]
fn random_text_gives_a_value_or_a_place() {
    let pieces =
        ["p", ".x", "1", "2.", "e", "-", "!", "+", "^", "<", "(", ")", ",", "min", "=", ";", " ", "é", "//", "\n"];
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..5000 {
        let text: String = (0..random.usize(1..9)).map(|_| random.choice(pieces).unwrap()).collect();
        match value(&text) {
            Ok(result) => assert!([1, 3].contains(&result.len()), "{text}"),
            Err(message) => assert!(message.contains("column"), "{message}"),
        }
    }
}
