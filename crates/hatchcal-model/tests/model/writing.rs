use crate::{FULL, load};

#[test]
fn a_full_model_is_written_as_it_was_read_with_one_line_per_leaf() {
    assert_eq!(load(FULL).unwrap().to_json().unwrap(), FULL.replace("\r\n", "\n"));
}

#[test]
fn numbers_and_text_that_looks_like_json_read_back_exactly() {
    let mut model = load(FULL).unwrap();
    model.station.marker = "}\n  \"a\": [\u{2028} {".to_owned();
    model.provenance.as_mut().unwrap().warnings = vec!["]".to_owned(), "{".to_owned()];
    for step in 1..200 {
        model.signals[0].bins[0].sigma_white_m = (f64::from(step) * 0.37).sin().abs().powi(step % 40);
        assert_eq!(load(&model.to_json().unwrap()).unwrap(), model);
    }
}
