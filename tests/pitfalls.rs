//! The faults that programs of this kind commonly have, each with the tests that guard against it.

mod project;

use std::fs;

use project::{MARGIN, Project, TIE, assert_says};
use serde_json::Value;

/// A fault, and its guards: names of tests, or models in `validation/`.
#[rustfmt::skip]
const GUARDS: [(&str, &[&str]); 29] = [
    ("a solver that gives up counts as a collapse", &["the_exit_status_tells_unresolved_from_bad_input", "an_unresolved_stage_gives_no_numbers"]),
    ("convergence needs tuning", &["the_scale_of_a_model_does_not_matter", "structure/snapping-tie.toml", "structure/lee-frame.toml"]),
    ("an undone step leaves history", &["steps_that_are_tried_and_undone_change_nothing"]),
    ("a mechanism gives numbers", &["a_mechanism_is_found_at_the_start_and_after_a_stage", "a_slender_cantilever_is_no_mechanism"]),
    ("drilling stiffness carries load", &["rigid_motion_gives_no_force", "structure/pinched-hemisphere.toml", "a_cracked_wall_hangs_on_no_drilling_stiffness"]),
    ("shells depend on their orientation", &["a_warped_shell_does_not_depend_on_its_first_corner_or_its_orientation", "turning_a_cracked_structure_or_renumbering_its_nodes_changes_nothing"]),
    ("a sign of curvature is wrong", &["bars_on_one_face_resist_only_the_bending_that_stretches_them"]),
    ("softening follows the mesh", &["a_crack_dissipates_the_fracture_energy_in_a_band_of_any_width", "structure/cracking-tie.toml", "an_element_too_long_for_its_fracture_energy_is_named"]),
    ("prestress is ambiguous", &["prestress/pretensioned.toml", "prestress/draped-tendon.toml"]),
    ("units slip", &["errors_name_the_cause_and_mark_the_place", "absurd_magnitudes_are_warned_of"]),
    ("a misspelt key is ignored", &["an_error_shows_the_file_the_line_and_the_nearest_name", "faults_of_a_structure_are_named"]),
    ("a distribution is misread", &["moments_and_quantiles_match_scipy", "a_sound_model_gives_its_distributions_sizes_and_loads", "a_cov_applies_to_the_magnitude_of_the_mean"]),
    ("impossible values turn into NaN", &["an_error_names_the_argument_at_fault", "impossible_draws_are_counted_and_fail_the_study"]),
    ("correlation is ambiguous", &["mixing_gives_the_correlations_and_contradictions_are_named", "the_tape_gives_what_a_study_gives_for_every_kind_of_variable"]),
    ("a correlation length is ambiguous", &["a_field_has_the_covariance_of_its_kernel", "the_matern_kernel_matches_scipy_bessel_functions"]),
    ("a mesh loses its groups", &["elements_need_no_group_and_numbers_no_order", "slips_in_the_mesh_file_are_named", "a_loose_piece_draws_a_warning"]),
    ("a covariance is singular", &["a_singular_covariance_takes_few_normals", "coincident_points_of_a_large_field_have_one_value"]),
    ("the design point is wrong", &["reliability/approximations.toml", "a_variable_without_influence_leaves_the_design_point_alone"]),
    ("a region of failure is missed", &["two_opposite_regions_are_both_found_in_many_dimensions", "intervals_cover_the_truth_for_each_sampling_method"]),
    ("a probability is 0 or 1", &["reliability/extremes.toml"]),
    ("a point lies on the edge", &["sobol_points_stay_a_net_when_scrambled", "quantiles_invert_distribution_functions_far_into_both_tails"]),
    ("sensitivities mislead", &["study/sampled-indices.toml", "sensitivities_are_withheld_where_they_mean_nothing"]),
    ("a surface is trusted too far", &["an_unsampled_corner_inside_the_ranges_is_an_extrapolation", "what_the_model_cannot_confirm_is_no_optimum"]),
    ("the largest cycle is lost", &["the_count_is_that_of_astm_e1049", "counting_in_pieces_equals_counting_at_once"]),
    ("one sample ends a study", &["bad_samples_are_counted_and_kept_out_of_the_statistics", "a_replay_gives_the_sample_of_the_study_and_not_of_the_defaults"]),
    ("survivors bias the statistics", &["survivors_make_the_mean_a_lower_bound", "an_unresolved_analysis_is_no_failure"]),
    ("results follow the threads", &["threads_and_shards_in_any_order_give_the_same_bytes", "other_columns_and_other_seeds_are_independent"]),
    ("an interrupted study is lost", &["a_torn_last_record_is_named_and_alone_computed_again", "a_full_disk_loses_nothing_that_was_written", "a_changed_study_is_refused_with_the_difference_named"]),
    ("memory grows with the samples", &["a_long_study_keeps_only_a_few_numbers_of_each_sample", "a_replay_gives_the_sample_of_the_study_and_not_of_the_defaults"]),
];

#[test]
fn every_guard_exists() {
    let files = ["src", "tests"].into_iter().flat_map(|folder| project::files(folder.as_ref(), "rs"));
    let source: String = files.map(|file| fs::read_to_string(file).unwrap()).collect();
    for (fault, guard) in GUARDS.iter().flat_map(|(fault, guards)| guards.iter().map(move |guard| (fault, guard))) {
        let exists = source.contains(&format!("fn {guard}(")) || fs::exists(format!("validation/{guard}")).unwrap();
        assert!(exists, "{fault}: no {guard}");
    }
}

fn output(model: &str, name: &str, settings: &[&str]) -> f64 {
    let result = Project::new(model).json_of(&[&["run", "tie.toml"], settings].concat(), 0);
    result["outputs"][name].as_f64().unwrap_or_else(|| panic!("{result:#}"))
}

/// A steel cantilever with a force at its tip.
const CANTILEVER: &str = r#"
format = 1
parameters = { size = "1 m", slenderness = 10, cells = 40, strength = "300 MPa" }
analysis = { geometry = "linear", plane = "xz" }
materials.steel = { type = "steel", E = "200 GPa", fy = "strength" }
sections.bar = { type = "beam", shapes = [{ material = "steel", width = "size", height = "size" }] }
parts.bar = { section = "bar", line = [[0, 0, 0], ["slenderness * size", 0, 0]], divisions = "cells" }
supports = [{ at = [0, 0, 0], fix = ["ux", "uz", "ry"] }]
loads = [{ case = "tip", at = ["slenderness * size", 0, 0], force = [0, 0, "-strength * size^2 / (4 * slenderness)"] }]
stages = [{ name = "bend", type = "static", loads = { tip = 0.5 } }, { name = "push", type = "collapse", loads = { tip = 1 } }]

[outputs]
plastic_moments = "0.5 + push.peak_factor"
bending_sags = "-bend.uz(slenderness * size, 0, 0) / (strength / 400 GPa * slenderness^2 * size)"
"#;

#[test]
fn the_scale_of_a_model_does_not_matter() {
    let [small, large] =
        ["size=0.01 mm", "size=100 m"].map(|size| output(CANTILEVER, "plastic_moments", &["--set", size]));
    assert!((small - 1.0).abs() < 0.04 && (small / large - 1.0).abs() < 2e-3, "{small} and {large}");
}

#[test]
fn a_slender_cantilever_is_no_mechanism() {
    let elastic = CANTILEVER.replace(r#", { name = "push", type = "collapse", loads = { tip = 1 } }"#, "");
    let elastic = elastic.replace("0.5 + push.peak_factor", "0").replace("300 MPa", "1 MPa");
    let sag = output(&elastic, "bending_sags", &["--set=slenderness=2000", "--set=cells=400"]);
    assert!((sag - 1.0).abs() < 0.01, "{sag}");
}

/// A wall of plain concrete, bent in its plane far past cracking.
const WALL: &str = r#"
format = 1
parameters = { size = "0.2 m" }
analysis = { geometry = "linear", plane = "xz" }
materials.plain = { type = "concrete", fc = "38 MPa", ft = "3 MPa", fracture_energy = "100 N/m" }
sections.wall = { type = "shell", material = "plain", thickness = "size / 2" }
parts.wall = { section = "wall", surface = ["4 * size * u", 0, "size * v"], divisions = [16, 4] }
supports = [{ where = "x == 0", fix = ["ux", "uz"] }]
loads = [{ case = "tip", where = "x == 4 * size", force = [0, 0, "-1 kN"] }]
stages = [{ name = "push", type = "collapse", loads = { tip = 1 }, control = { at = ["4 * size", 0, 0], dof = "uz", to = "-size / 10" } }]
outputs = { left = "push.factor / push.peak_factor" }
"#;

#[test]
fn a_cracked_wall_hangs_on_no_drilling_stiffness() {
    // An elastic tie would carry more and more.
    let left = output(WALL, "left", &[]);
    assert!(left < 0.1, "{left}");
}

#[test]
fn an_element_too_long_for_its_fracture_energy_is_named() {
    let said = |size: &str| Project::new(WALL).spanlife("run", &["--set", size, "--json"], 0).0;
    assert_says(&said("size=10 m"), &["too long for their `fracture_energy`"]);
    assert!(!said("size=0.2 m").contains("too long for their `fracture_energy`"));
}

#[test]
fn a_cov_applies_to_the_magnitude_of_the_mean() {
    let model = "format = 1\nparameters.a1 = { distribution = 'normal', mean = -10, cov = 0.2 }\noutputs.found = 'a1'";
    let found = &Project::new(model).json(&["--samples=1000"], 0)["outputs"]["found"];
    assert!(
        (found["mean"].as_f64().unwrap() + 10.0).abs() < 0.01 && (found["sd"].as_f64().unwrap() - 2.0).abs() < 0.02
    );
}

#[test]
fn a_variable_without_influence_leaves_the_design_point_alone() {
    for (load, beta) in [(0, 2.0), (15, -1.0)] {
        let model = format!(
            "format = 1\nreliability = {{ failure = 'strength + 0 * idle <= load', method = 'form' }}\n[parameters]\n\
             idle = {{ distribution = 'gumbel', mean = 1e6, cov = 0.5 }}\n\
             strength = {{ distribution = 'normal', mean = 10, sd = 3 }}\n\
             load = {{ distribution = 'normal', mean = {load}, sd = 4 }}"
        );
        let found = &Project::new(&model).json_of(&["reliability", "tie.toml"], 0)["results"][0];
        assert!((found["beta"].as_f64().unwrap() - beta).abs() < 1e-4, "{found:#}");
        let value = |name: &str| found["design_point"][name]["value"].as_f64().unwrap();
        assert!((value("strength") - value("load")).abs() < 1e-3, "{found:#}");
    }
}

#[test]
fn sensitivities_are_withheld_where_they_mean_nothing() {
    let model = MARGIN.replace("outputs = {", "outputs = { constant = 'area + 0 * load / fy',");
    let project = Project::new(&model.replace("samples = 30", "samples = 64, sensitivity = true"));
    let indices = &project.json(&[], 0)["sensitivity"];
    let has_error = |of: &Value| of.to_string().contains("error");
    assert!(has_error(&indices["margin"]) && !has_error(&indices["constant"]), "{indices:#}");
    let swept = project.spanlife("study", &["--sweep=area=400 mm^2,500 mm^2", "--out=swept"], 2).1;
    assert_says(&swept, &["does not go with --sweep"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_long_study_keeps_only_a_few_numbers_of_each_sample() {
    let kilobytes = |samples: &str| {
        let project = Project::new(&TIE.replace("0.02 a", "5 a").replace("divisions = 2", "divisions = 1"));
        let mut command = project.command(&["study", "tie.toml", "--threads=2", samples]);
        let mut study =
            command.stdout(std::process::Stdio::null()).stderr(std::process::Stdio::null()).spawn().unwrap();
        let mut peak = 0.0;
        while study.try_wait().unwrap().is_none() {
            let status = fs::read_to_string(format!("/proc/{}/status", study.id())).unwrap_or_default();
            let figure = status.split("VmHWM:").nth(1).and_then(|rest| rest.split_whitespace().next());
            peak = figure.map_or(peak, |figure| figure.parse().unwrap());
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        assert!(study.wait().unwrap().success());
        peak
    };
    // The state of one analysis takes some tens of kilobytes.
    let growth: f64 = (kilobytes("--samples=10000") - kilobytes("--samples=1000")) / 9000.0;
    assert!(growth < 3.0, "{growth} kB a sample");
}
