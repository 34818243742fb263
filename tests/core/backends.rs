use std::process::Command;

use crate::common::Sandbox;
#[cfg(feature = "wgpu")]
use crate::common::{failed, number, succeeded};

#[cfg(any(feature = "ndarray", feature = "wgpu"))]
const SHORT: &str = "--episodes 300 --iterations 6";

#[cfg(all(feature = "wgpu", target_os = "linux"))]
fn without_adapter(mut command: Command) -> std::process::Output {
    command.env("VK_ICD_FILENAMES", "missing").env("__EGL_VENDOR_LIBRARY_FILENAMES", "missing").output().unwrap()
}

#[test]
fn the_number_of_threads_does_not_change_the_policy() {
    let sandbox = Sandbox::new();
    for model in ["polynomial", "mlp"] {
        let policies = ["1", "2", "5"].map(|threads| {
            let mut command: Command =
                sandbox.command(&format!("train --model {model} --episodes 5000 --iterations 6 --out run --overwrite"));
            assert!(command.env("RAYON_NUM_THREADS", threads).output().unwrap().status.success());
            sandbox.read("run/policy.json")
        });
        assert!(policies[0] == policies[1] && policies[0] == policies[2], "{model}");
    }
}

#[cfg(feature = "ndarray")]
#[test]
fn ndarray_learns_what_flex_learns() {
    let [flex, ndarray] =
        ["flex", "ndarray"].map(|backend| Sandbox::new().json(&format!("train {SHORT} --backend {backend}")));
    assert_eq!(ndarray["backend"], "ndarray");
    assert!(
        (crate::common::number(&flex["variance"]) / crate::common::number(&ndarray["variance"]) - 1.0).abs() < 1e-4
    );
}

#[cfg(all(feature = "wgpu", target_os = "linux"))]
#[test]
fn without_an_adapter_wgpu_says_what_to_do_and_the_cpu_still_works() {
    let sandbox = Sandbox::new();
    let message = failed(without_adapter(sandbox.command("train --backend wgpu")), 1);
    assert!(
        message.lines().last().unwrap().contains("--backend flex") && message.contains("mesa-vulkan-drivers"),
        "{message}"
    );
    assert!(!sandbox.path("runs").exists());
    succeeded(without_adapter(sandbox.command(&format!("train {SHORT} --out run"))));
    succeeded(without_adapter(sandbox.command("train --resume --out run")));
}

#[cfg(feature = "wgpu")]
#[test]
fn a_bad_wgpu_setting_is_not_blamed_on_the_driver() {
    let settings = [
        ("CUBECL_WGPU_MAX_TASKS", "many"),
        ("CUBECL_WGPU_DEFAULT_DEVICE", "fastest"),
        ("CUBECL_WGPU_DEFAULT_DEVICE", "DiscreteGpu(99)"),
    ];
    for (variable, value) in settings {
        let message = failed(Sandbox::new().command("train --backend wgpu").env(variable, value).output().unwrap(), 1);
        assert!(message.contains(variable) && !message.contains("install a GPU driver"), "{message}");
    }
}

#[cfg(feature = "wgpu")]
#[test]
#[ignore = "needs a wgpu adapter"]
fn wgpu_comes_within_two_percent() {
    crate::accuracy::assert_near_optimum("pension --backend wgpu", 0, 0.25, 0.95, 0.02);
}

#[cfg(all(feature = "wgpu", target_os = "linux"))]
#[test]
#[ignore = "needs a wgpu adapter"]
fn a_wgpu_run_names_its_adapter_and_evaluates_without_one() {
    let sandbox = Sandbox::new();
    sandbox.write("short.toml", crate::common::built_in("pension").replace("years = 10", "years = 1"));
    let on_cpu = number(&sandbox.json(&format!("train short.toml --signal observed {SHORT}"))["variance"]);
    for engine in ["fused", "tensor"] {
        let line = format!(
            "train short.toml --signal observed {SHORT} --backend wgpu --engine {engine} --out {engine} --json"
        );
        let output = sandbox.command(&line).output().unwrap();
        let notes = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(
            notes.contains("Training on ") && (!notes.contains("llvmpipe") || notes.contains("software")),
            "{notes}"
        );
        let trained: serde_json::Value = serde_json::from_str(&succeeded(output)).unwrap();
        assert!((number(&trained["variance"]) / on_cpu - 1.0).abs() < 0.01, "{trained} against {on_cpu}");
        let evaluated = succeeded(without_adapter(sandbox.command(&format!("evaluate {engine} --paths 100 --json"))));
        assert_eq!(serde_json::from_str::<serde_json::Value>(&evaluated).unwrap()["variance"], trained["variance"]);
    }
}
