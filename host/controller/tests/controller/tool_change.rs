//! The tool change that is shipped, judged on where the tip of each tool truly is.

use std::sync::{Arc, Mutex};

use truefeed_controller::Keeping;
use truefeed_job::Job;
use truefeed_path::Point;

use crate::shop::{Shop, X, Z, jog};

const SHIPPED: &str = include_str!("../../../../examples/tool-change.ngc");
const AXIS: &str = "counts_per_unit = 1000\nmax_velocity = 190\nmax_acceleration = 4000\n\
                    max_jerk = 400000\noutput = { kind = 'step' }";
/// The top of the setter, and of the work.
const SETTER: [f64; 3] = [10.0, 10.0, -31.7];
const WORK_Z: f64 = -33.0;

#[test]
fn tools_of_any_length_cut_to_the_same_depth() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("change.ngc");
    // Quicker than a real setter would like.
    let quick = SHIPPED
        .replace("feed> = 600", "feed> = 3000")
        .replace("feed> = 60\n", "feed> = 240\n");
    std::fs::write(&file, quick).unwrap();
    let shop = Shop::homed(&format!(
        "[simulator]\nsurface_z = -99\n[gcode]\ntool_change = '{}'\n[axis.x]\n{AXIS}\n[axis.y]\n{AXIS}\n\
         [axis.z]\n{AXIS}\ntravel = [-70, 0]",
        file.display()
    ));
    // The controller is told nothing of this length.
    let (length, controller) = (Arc::new(Mutex::new(20.0)), &shop.controller);
    let its_length = length.clone();
    let tip = move |tool: Point| tool[Z] - *its_length.lock().unwrap();
    let (its_tip, deepest) = (tip.clone(), Arc::new(Mutex::new(0.0f64)));
    let its_deepest = deepest.clone();
    shop.with(move |simulator| {
        simulator.on_tick(move |rig| {
            let tool = rig.tool();
            let is_over_setter = (tool[0] - SETTER[0]).hypot(tool[1] - SETTER[1]) < 3.0;
            rig.forced.probe = is_over_setter && its_tip(tool) <= SETTER[2];
            let mut deepest = its_deepest.lock().unwrap();
            *deepest = deepest.min(its_tip(tool));
        });
    });
    let true_tip = || shop.rig(|rig| rig.tool());
    shop.type_in("G0 X30 Z-13\nG10 L20 P1 Z0\nG0 Z2")
        .ending
        .unwrap();
    assert!((tip(true_tip()) - WORK_Z - 2.0).abs() < 0.002);

    let cut = |tool| format!("T{tool} M6 G43 H{tool}\nG1 Z-0.5 F3000\nM0\nG0 Z2\n");
    let running = shop.start_program(&(cut(2) + &cut(3) + "M2"));
    let mut answered = None;
    let mut next_prompt = || {
        shop.until_status(|status| status.prompt.is_some() && status.prompt != answered);
        *answered.insert(controller.status().prompt.unwrap())
    };
    for new_length in [27.3, 11.85] {
        let fit = next_prompt();
        assert!((true_tip()[X] - 20.0).abs() < 0.002 && true_tip()[Z].abs() < 0.002);
        shop.finish(controller.jog(jog(X, -4.0))).unwrap();
        *length.lock().unwrap() = new_length;
        controller.go_on(fit);
        let in_the_cut = next_prompt();
        let depth = WORK_Z - tip(true_tip());
        // A tick at the touch feed is 4 µm, and each change has two touches.
        assert!(
            (depth - 0.5).abs() < 0.01 && (true_tip()[X] - 30.0).abs() < 0.002,
            "{depth}"
        );
        controller.go_on(in_the_cut);
    }
    let run = shop.finish(running).unwrap();
    assert!(
        run.ending.is_ok() && *deepest.lock().unwrap() > WORK_Z - 0.51,
        "{run:?}"
    );

    // The next command still has the zero, with that tool in the spindle.
    let mut machine = controller.machine().clone();
    machine.gcode.offsets = Some(folder.path().join("machine.offsets"));
    assert_eq!(run.save(&machine, Keeping::Offsets), []);
    let origin = Job::settings_for(&machine).unwrap().offsets.systems[0].origin;
    assert!((tip(origin) - WORK_Z).abs() < 0.01);
}
