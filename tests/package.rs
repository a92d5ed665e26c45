//! What an install holds: the starter config, man pages, completions and the Debian package.

use std::collections::BTreeSet;
use std::path::Path;
use std::{env, fs};

use crate::common::*;

/// The commands that `--help` lists.
fn commands(plant: &Plant) -> Vec<String> {
    let help = plant.cli(&["--help"]);
    let rows = help.lines().skip_while(|row| *row != "Commands:").skip(1);
    let rows = rows.take_while(|row| !row.is_empty()).filter(|row| !row.starts_with("   "));
    let names = rows.filter_map(|row| row.split_whitespace().next()).filter(|name| *name != "help");
    let names: Vec<_> = names.map(String::from).collect();
    assert!(names.iter().any(|name| name == "run"), "{help}");
    names
}

fn pages(plant: &Plant, extension: &str) -> BTreeSet<String> {
    let pages = commands(plant).into_iter().map(|name| format!("levelfeed-{name}"));
    let of_tokens = ["add", "list", "remove"].map(|action| format!("levelfeed-token-{action}"));
    let pages = pages.chain(of_tokens.into_iter().filter(|_| cfg!(feature = "api")));
    pages.chain(["levelfeed".into()]).map(|page| format!("{page}.{extension}")).collect()
}

fn files_in(folder: &Path) -> BTreeSet<String> {
    let files = fs::read_dir(folder).unwrap();
    files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn init_writes_a_config_that_serves_and_overwrites_none() {
    let mut plant = Plant::new("# mine");
    assert_has(&plant.failure(&["init"]).1, "is there already");
    assert_eq!(fs::read_to_string(plant.config()).unwrap(), "# mine");

    fs::remove_file(plant.config()).unwrap();
    plant.cli(&["init"]);
    plant.start();
    assert_eq!(seqs(&plant.connect().ok("next")), [1]);
}

#[test]
fn every_command_has_a_man_page() {
    let plant = Plant::new("");
    plant.cli(&["manual", "man/man1"]);
    assert_eq!(files_in(&plant.path("man/man1")), pages(&plant, "1"));

    let page = fs::read_to_string(plant.path("man/man1/levelfeed-run.1")).unwrap();
    for part in [r"\-\-state\-dir", "LEVELFEED_STATE_DIR", r"levelfeed run \-\-config"] {
        assert_has(&page, part);
    }
    // A variable's name belongs in the page, but not its value on the machine that built it.
    assert!(!page.contains("/state"), "{page}");
}

#[test]
fn a_folder_that_cannot_take_the_pages_is_named() {
    let (status, message) = Plant::new("").failure(&["manual", "levelfeed.toml/man"]);
    assert_eq!(status, 1);
    assert_has(&message, "cannot write in levelfeed.toml/man");
}

#[test]
fn bash_completes_commands_and_options() {
    let plant = Plant::new("");
    let script = r#"source <("$0" completions bash)
        COMP_WORDS=(levelfeed "$@") COMP_CWORD=$#
        _levelfeed levelfeed "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[@]}""#;
    for (typed, offered) in
        [(&["rel"][..], "release reload\n"), (&["run", "--sta"], "--state-dir\n")]
    {
        let output = plant.program("bash").args(["-c", script, BINARY]).args(typed).output();
        assert_eq!(text(&output.unwrap().stdout), offered);
    }
}

#[test]
#[ignore = "needs the package, named by LEVELFEED_TEST_DEB"]
fn the_debian_package_is_complete() {
    let plant = Plant::new("");
    let sh = |script: &str| {
        let mut command = plant.program("sh");
        command.env("DEB", env::var_os("LEVELFEED_TEST_DEB").expect("LEVELFEED_TEST_DEB"));
        let output = command.args(["-ec", script]).output().unwrap();
        assert!(output.status.success(), "{script}: {}", text(&output.stderr));
        text(&output.stdout)
    };
    sh(r#"dpkg-deb --raw-extract "$DEB" root"#);
    let read = |path: &str| fs::read_to_string(plant.path("root").join(path)).expect(path);

    let sources = Path::new(env!("CARGO_MANIFEST_DIR"));
    for (source, installed) in [
        ("config/levelfeed.toml", "etc/levelfeed/levelfeed.toml"),
        ("config/systemd/levelfeed.service", "usr/lib/systemd/system/levelfeed.service"),
        ("config/systemd/levelfeed.socket", "usr/lib/systemd/system/levelfeed.socket"),
        ("config/systemd/levelfeed-api.service", "usr/lib/systemd/system/levelfeed-api.service"),
        (
            "config/systemd/levelfeed-board.service",
            "usr/lib/systemd/system/levelfeed-board.service",
        ),
        (
            "config/systemd/levelfeed-modbus.service",
            "usr/lib/systemd/system/levelfeed-modbus.service",
        ),
        ("config/systemd/levelfeed-mqtt.service", "usr/lib/systemd/system/levelfeed-mqtt.service"),
        ("config/systemd/levelfeed.sysusers", "usr/lib/sysusers.d/levelfeed.conf"),
        ("config/systemd/postgres.conf", "usr/share/levelfeed/postgres.conf"),
        ("config/cars.toml", "usr/share/doc/levelfeed/config/cars.toml"),
        ("docs/guides/service.md", "usr/share/doc/levelfeed/docs/guides/service.md"),
    ] {
        assert_eq!(read(installed), fs::read_to_string(sources.join(source)).unwrap());
    }
    crate::cli::docs::assert_links_work(&plant.path("root/usr/share/doc/levelfeed"));
    for (shell, installed) in [
        ("bash", "usr/share/bash-completion/completions/levelfeed"),
        ("fish", "usr/share/fish/vendor_completions.d/levelfeed.fish"),
        ("zsh", "usr/share/zsh/vendor-completions/_levelfeed"),
    ] {
        assert_eq!(read(installed), plant.cli(&["completions", shell]));
    }
    assert_eq!(files_in(&plant.path("root/usr/share/man/man1")), pages(&plant, "1.gz"));
    assert_eq!(sh("zcat root/usr/share/man/man1/* | groff -man -k -ww -z 2>&1"), "");
    assert_has(&read("usr/share/doc/levelfeed/copyright"), "Permission is hereby granted");
    let changelog = sh("zcat root/usr/share/doc/levelfeed/changelog.Debian.gz");
    let version = sh(r#"dpkg-deb --field "$DEB" Version"#);
    assert!(changelog.starts_with(&format!("levelfeed ({})", version.trim())), "{changelog}");
    let notices = sh("zcat root/usr/share/doc/levelfeed/third-party-licences.gz");
    // A direct dependency, an indirect one, one with no licence file, and a notice of each kind.
    for part in ["\ntokio 1.", "\nring 0.", "\nrumqttc 0.", "Tokio Contributors", "WHATWG"] {
        assert!(notices.contains(part), "{part}");
    }
    assert!(!notices.contains("\nproptest "), "only tests use it");
    assert_eq!(read("DEBIAN/conffiles").trim(), "/etc/levelfeed/levelfeed.toml");
    assert_has(&read("DEBIAN/control"), "libc6");
    assert_eq!(sh("root/usr/bin/levelfeed --version"), plant.cli(&["--version"]));
    assert_eq!(sh("find root -perm /6022 ! -type l"), "");
}
