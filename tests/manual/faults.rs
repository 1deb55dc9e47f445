//! The table of faults in docs/safety.md is the card's.

use truefeed_abi::fault::Cause;

use crate::pages::Page;

#[test]
fn each_fault_is_listed_with_its_response() {
    let page = Page::read("docs/safety.md");
    let listed = page.tables[0][1..].iter().map(|row| {
        let [name, _, response] = &row.cells[..] else {
            panic!("the first table of docs/safety.md must be that of faults");
        };
        (name.text.as_str(), response.text.starts_with("Off"))
    });
    let causes = Cause::ALL.map(|cause| (cause.name(), cause.switches_off()));
    assert_eq!(Vec::from_iter(listed), causes, "mend docs/safety.md");
}
