//! The relay's three tables, and what they say of a mirror's approach.

use crate::lane::Approach;
use crate::names::SENSOR_BITS;
use crate::words::{Cell, Fine};
use smart_default::SmartDefault;
use truefeed_abi::Register;
use truefeed_abi::galvo::{FINE_CELLS, FINE_SPEED_LOG2, SPEED_STEP_LOG2, SPEED_STEPS};
use truefeed_abi::registers::galvo::{ACCELERATE_TABLE, BRAKE_TABLE, FINE_TABLE};
use truefeed_hdl_blocks::prelude::*;

const INDEX_BITS: usize = SPEED_STEPS.ilog2() as usize;

/// Leaves the place within a page out of an address.
const PAGE_MASK: usize = ones(ADDRESS_BITS) & !ones(INDEX_BITS);

/// Where a step of the accelerate and brake tables lies in an approach's speed.
const STEP_AT: usize = (SPEED_STEP_LOG2 - FINE_SPEED_LOG2) as usize;

/// The bits of a row of the fine table, which is a distance, and of a column, which is a speed.
const CELL_BITS: usize = FINE_CELLS.ilog2() as usize;
const STILL_COLUMN: usize = FINE_CELLS / 2;
const LAST_ROW: usize = (FINE_CELLS - 1) << CELL_BITS;

/// Where the second of a word's two cells lies.
const ODD_CELL_AT: usize = 16;

/// 512 words from the host, read two clocks late.
#[derive(LogicBlock)]
struct Page<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub index: Signal<In, Bits<9>>,
    pub value: Signal<Out, Bits<W>>,
    address: Constant<Address>,
    selected: DFF<Bit>,
    written: DFF<Write>,
    memory: Ram<W, 9>,
    held: DFF<Bits<W>>,
}

impl<const W: usize> From<Register> for Page<W> {
    fn from(first: Register) -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            index: Signal::default(),
            value: Signal::default(),
            address: address_of(first),
            selected: DFF::default(),
            written: DFF::default(),
            memory: Ram::default(),
            held: DFF::default(),
        }
    }
}

#[fold_constants]
impl<const W: usize> Logic for Page<W> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, selected, written, memory, held);
        self.selected.d.next =
            self.write.val().enable && (self.write.val().address & PAGE_MASK) == self.address.val();
        self.written.d.next = self.write.val();
        self.memory.write_enable.next = self.selected.q.val();
        self.memory.write_address.next = self.written.q.val().address.get_bits::<INDEX_BITS>(0);
        self.memory.write_data.next = self.written.q.val().data.get_bits::<W>(0);
        self.memory.read_address.next = self.index.val();
        self.held.d.next = self.memory.read_data.val();
        self.value.next = self.held.q.val();
    }
}

/// What the tables say.
#[derive(LogicStruct, Clone, Copy, Debug, Default, PartialEq)]
pub struct Verdict {
    /// The mirror is not closing, or only at the tables' lowest speed.
    pub stalled: bool,
    /// Acceleration must end.
    pub turn: bool,
    /// The mirror must brake, as against coast.
    pub brake: bool,
    /// It is within the distances of the fine table.
    pub near: bool,
    /// It is beyond twice those.
    pub far: bool,
    /// The linear law may take over.
    pub in_window: bool,
}

/// Looks up an approach that has been steady for seven clocks.
///
/// | clock | accelerate and brake tables | fine table |
/// |---|---|---|
/// | 1 | the speed's step | the row and the column |
/// | 2 | `stalled` | the cell's index, `near` and `far` |
/// | 3 | the two distances | |
/// | 4 | `brake` | the cell's word |
/// | 5 | `turn` | `pulse` |
/// | 7 | | `in_window` |
#[derive(LogicBlock, SmartDefault)]
pub struct Lookup {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub fine: Signal<In, Fine>,
    pub half_way: Signal<In, Bit>,
    pub approach: Signal<In, Approach>,
    /// The counts of the whole jump.
    pub size: Signal<In, Bits<20>>,
    pub verdict: Signal<Out, Verdict>,
    pub pulse: Signal<Out, Cell>,
    #[default(ACCELERATE_TABLE.into())]
    accelerate_table: Page<20>,
    #[default(BRAKE_TABLE.into())]
    brake_table: Page<20>,
    #[default(FINE_TABLE.into())]
    fine_table: Page<28>,
    speed_step: DFF<Bits<9>>,
    turn_at: DFF<Bits<20>>,
    row: DFF<Bits<20>>,
    wide_column: ShiftRight,
    column: Saturate<18, 5>,
    cell_index: DFF<Bits<10>>,
    found: DFF<Cell>,
    size_over_window: DFF<Bits<20>>,
    said: DFF<Verdict>,
}

#[fold_constants]
impl Logic for Lookup {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, said);
        clock!(self, clock, accelerate_table, brake_table, fine_table);
        clock!(self, clock, speed_step, turn_at, row, wide_column);
        clock!(self, clock, cell_index, found, size_over_window);
        self.accelerate_table.write.next = self.write.val();
        self.brake_table.write.next = self.write.val();
        self.fine_table.write.next = self.write.val();

        self.speed_step.d.next = self.approach.val().speed.get_bits::<INDEX_BITS>(STEP_AT);
        if self.approach.val().speed.is_negative() {
            self.speed_step.d.next = 0.into();
        } else if self
            .approach
            .val()
            .speed
            .get_bits::<2>(STEP_AT + INDEX_BITS)
            .any()
        {
            self.speed_step.d.next = (SPEED_STEPS - 1).into();
        }
        self.accelerate_table.index.next = self.speed_step.q.val();
        self.brake_table.index.next = self.speed_step.q.val();
        self.turn_at.d.next = self.accelerate_table.value.val();
        if self.half_way.val() {
            self.turn_at.d.next = self.size.val() >> 1;
        }
        self.said.d.next.stalled = !self.speed_step.q.val().any();
        self.said.d.next.turn = self.approach.val().distance <= self.turn_at.q.val();
        self.said.d.next.brake =
            self.half_way.val() || self.approach.val().distance <= self.brake_table.value.val();

        self.row.d.next = self.approach.val().distance >> self.fine.val().distance_log2;
        self.wide_column.value.next = bits_widen::<64, _>(signed_cast(self.approach.val().speed));
        self.wide_column.by.next = bit_cast::<6, 4>(self.fine.val().speed_log2);
        self.column.wide.next = self.wide_column.shifted.val().get_bits::<18>(0);
        self.said.d.next.near = !self
            .row
            .q
            .val()
            .get_bits::<{ SENSOR_BITS - CELL_BITS }>(CELL_BITS)
            .any();
        self.said.d.next.far = self
            .row
            .q
            .val()
            .get_bits::<{ SENSOR_BITS - CELL_BITS - 1 }>(CELL_BITS + 1)
            .any();
        self.cell_index.d.next = (bit_cast::<10, 5>(self.row.q.val().get_bits::<CELL_BITS>(0))
            << CELL_BITS)
            | (bit_cast::<10, 5>(self.column.narrow.val()) ^ STILL_COLUMN);
        if self.row.q.val().get_bit(CELL_BITS) {
            self.cell_index.d.next =
                (bit_cast::<10, 5>(self.column.narrow.val()) ^ STILL_COLUMN) | LAST_ROW;
        }
        self.fine_table.index.next = self.cell_index.q.val().get_bits::<INDEX_BITS>(1);
        self.found.d.next = self.fine_table.value.val().get_bits::<12>(0).into();
        if self.cell_index.q.val().get_bit(0) {
            self.found.d.next = self
                .fine_table
                .value
                .val()
                .get_bits::<12>(ODD_CELL_AT)
                .into();
        }
        self.size_over_window.d.next = self.size.val() >> self.found.q.val().window_log2;
        self.said.d.next.in_window = self.said.q.val().near && self.size_over_window.q.val().any();

        self.verdict.next = self.said.q.val();
        self.pulse.next = self.found.q.val();
    }
}
