//! Finding and opening cards, in a made-up sysfs whose BARs are plain files.

use std::fs;
use std::os::unix::fs::{FileExt, symlink};

use serde_json::Value;
use truefeed_driver::Bus;
use truefeed_driver::linux::{Error, PciBus, System};

use crate::support::{Scratch, command};

const CARD: &str = "0000:03:00.0";

struct Computer(Scratch);

impl Computer {
    /// One card, with no kernel driver, that is ready for use.
    fn new() -> Self {
        let computer = Self(Scratch::new());
        computer.plug(CARD, [0x10ee, 0x7021, 0x5446]);
        computer
    }

    fn plug(&self, address: &str, [vendor, device, subsystem]: [u32; 3]) {
        let folder = format!("sys/bus/pci/devices/{address}");
        fs::create_dir_all(self.0.path(&folder)).unwrap();
        let mut config = [0; 16];
        config[..5].copy_from_slice(&[device << 16 | vendor, 2, 0x1180_0001, 0, 0xfe80_0000]);
        config[11] = subsystem << 16 | vendor;
        let mut bar = vec![0u32; 0x2_0000];
        bar[..4].copy_from_slice(&[0x5446_4544, 0x1_0000, 0xc_0e06, 125_000_000]);
        let bytes = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect();
        for (name, contents) in [
            ("vendor", format!("{vendor:#06x}\n").into_bytes()),
            ("device", format!("{device:#06x}\n").into()),
            ("subsystem_device", format!("{subsystem:#06x}\n").into()),
            ("current_link_speed", "5.0 GT/s PCIe\n".into()),
            ("current_link_width", "1\n".into()),
            ("resource", "0xfe800000 0xfe87ffff 0x40200\n".into()),
            ("config", bytes(&config)),
            ("resource0", bytes(&bar)),
        ] {
            self.0.write(&format!("{folder}/{name}"), contents);
        }
    }

    fn file(&self, name: &str) -> String {
        self.0.path(&format!("sys/bus/pci/devices/{CARD}/{name}"))
    }

    fn patch(&self, name: &str, offset: u64, bytes: &[u8]) {
        let file = fs::File::options().write(true).open(self.file(name));
        file.unwrap().write_all_at(bytes, offset).unwrap();
    }

    fn open(&self, address: &str) -> Result<PciBus, Error> {
        System::at(self.0.path("")).device(address.parse()?)?.open()
    }

    fn truefeed(&self, args: &[&str]) -> (i32, Value) {
        let mut command = command(&[args, &["--json"]].concat());
        let output = command
            .env("TRUEFEED_SYSROOT", self.0.path(""))
            .output()
            .unwrap();
        let json = serde_json::from_slice(&output.stdout).unwrap();
        (output.status.code().unwrap(), json)
    }

    fn devices(&self) -> Vec<Value> {
        let (status, json) = self.truefeed(&["devices"]);
        assert_eq!(status, 0);
        json["devices"].as_array().unwrap().clone()
    }
}

#[test]
fn only_our_cards_are_listed_and_listing_writes_nothing() {
    assert!(Computer(Scratch::new()).devices().is_empty());
    let computer = Computer::new();
    computer.plug("0000:00:1f.2", [0x8086, 0x2922, 0x1100]);
    computer.plug("0000:04:00.0", [0x10ee, 0x7021, 0x0007]);
    computer.plug("10000:01:00.0", [0x10ee, 0x7021, 0x5446]);
    computer.patch("resource0", 0x9000, &[1]);
    let contents = || ["config", "resource0"].map(|name| fs::read(computer.file(name)).unwrap());
    let before = contents();
    let devices = computer.devices();
    assert!(contents() == before);
    assert_eq!(devices.len(), 2);
    assert_eq!(devices[1]["address"], "10000:01:00.0");
    let card = &devices[0];
    assert_eq!((&card["ready"], &card["axes"]), (&true.into(), &6.into()));
    assert_eq!(
        (&card["access"], &card["link_gt_s"]),
        (&"sysfs".into(), &5.0.into())
    );
}

#[test]
fn a_card_that_is_not_ready_has_a_cause_and_a_cure() {
    type Damage = fn(&Computer);
    let cases: [(Damage, &str, &str); 10] = [
        (
            |c| symlink("../xdma", c.file("driver")).unwrap(),
            "`xdma` has claimed",
            "unbind",
        ),
        (
            |c| symlink("../vfio-pci", c.file("driver")).unwrap(),
            "dev/vfio/vfio",
            "dmesg",
        ),
        (
            |c| fs::write(c.file("d3cold_allowed"), "1\n").unwrap(),
            "may cut the power",
            "d3cold_allowed",
        ),
        (
            |c| c.patch("config", 4, &[0]),
            "is not enabled",
            "70-truefeed.rules",
        ),
        (
            |c| c.patch("config", 0, &[0xff; 64]),
            "has left the bus",
            "rescan",
        ),
        (
            |c| c.patch("config", 14, &[2]),
            "not an endpoint",
            "truefeed devices",
        ),
        (
            |c| c.patch("resource", 0, b"0x00000000"),
            "no memory addresses",
            "restart",
        ),
        (
            |c| c.patch("resource", 11, b"0xfe800fff"),
            "has 4096 bytes",
            "bitstream",
        ),
        (
            |c| c.patch("resource0", 6, &[9]),
            "it is version 9, not 1",
            "bitstream",
        ),
        (
            |c| c.patch("resource0", 0, &[0; 4]),
            "its identity is 0x00000000",
            "bitstream",
        ),
    ];
    for (damage, cause, cure) in cases {
        let computer = Computer::new();
        damage(&computer);
        let card = &computer.devices()[0];
        assert_eq!(card["ready"], false, "{cause}");
        assert!(card["cause"].to_string().contains(cause), "{card}");
        assert!(card["cure"].to_string().contains(cure), "{card}");
    }
}

#[test]
fn addresses_are_read_as_people_type_them() {
    let computer = Computer::new();
    computer.plug("0000:0a:00.0", [0x8086, 0x2922, 0x1100]);
    for address in [CARD, "03:00.0", "3:0.0", " 0:03:00.0 "] {
        System::at(computer.0.path(""))
            .device(address.parse().unwrap())
            .unwrap();
    }
    for (address, expected) in [
        ("0A:00.0", "not a Truefeed card: it is 8086:2922"),
        ("04:00.0", "no PCI device at 0000:04:00.0"),
        ("03:20.0", "not a PCI address"),
        ("03:00", "not a PCI address"),
        ("+3:00.0", "not a PCI address"),
        ("../03:00.0", "not a PCI address"),
    ] {
        let said = computer.open(address).unwrap_err().to_string();
        assert!(said.contains(expected), "{said}");
    }
}

#[test]
fn one_process_owns_a_card_at_a_time() {
    let computer = Computer::new();
    let _bus = computer.open(CARD).unwrap();
    assert!(
        computer.devices()[0]["cause"]
            .to_string()
            .contains("in use")
    );
    assert!(matches!(computer.open(CARD), Err(Error::InUse(..))));
}

#[test]
fn all_ones_is_a_value_until_the_card_vanishes() {
    let computer = Computer::new();
    let mut bus = computer.open(CARD).unwrap();
    bus.write_words(0x100, &[0xffff_ffff_0000_0007]).unwrap();
    assert_eq!(
        (bus.read(0x100).unwrap(), bus.read(0x104).unwrap()),
        (7, u32::MAX)
    );
    assert!(bus.read(0x8_0000).is_err() && bus.write(2, 0).is_err());
    computer.patch("resource0", 0, &[0xff; 0x1000]);
    let said = bus.read(0x104).unwrap_err().to_string();
    assert!(said.contains("has left the bus; check its power"), "{said}");
    assert!(bus.drain_telemetry(&mut Vec::new()).is_err());
}

#[test]
fn run_refuses_a_card_that_is_absent_or_in_use() {
    let computer = Computer::new();
    let program = computer.0.write("part.nc", "G0 X1\nM2\n");
    let _bus = computer.open(CARD).unwrap();
    for (address, expected) in [("04:00.0", "no PCI device"), (CARD, "in use")] {
        let (status, json) = computer.truefeed(&["run", &program, "--device", address]);
        assert_eq!(status, 2);
        assert!(json["error"].to_string().contains(expected), "{json}");
    }
}
