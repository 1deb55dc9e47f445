// What the page uses of the API's JSON. /api/openapi.json describes all of it.

export type Axis = "x" | "y" | "z" | "a" | "b" | "c";
/** Only the machine's own axes are there. */
export type ByAxis<T> = Record<Axis, T>;
export type State = "off" | "idle" | "jogging" | "homing" | "running" | "held" | "experiment" | "faulted";

export interface Problem {
  is_error: boolean;
  cause: string;
  file?: string | null;
  line?: number | null;
  detail?: string | null;
  cure?: string | null;
}
export interface Task {
  name: string;
  share: number;
}
export interface Message {
  number: number;
  kind: string;
  line: number | null;
  text: string;
}
export interface Trace {
  tick: number;
  is_whole: boolean;
  columns: Record<string, number[]>;
}
export interface Program {
  name: string;
  version: string;
}
export interface Reading {
  program: string;
  version?: string;
  from_line?: number;
  block_delete: boolean;
  no_optional_stops: boolean;
  height_map?: string | null;
  learned?: string | null;
}

export interface Machine {
  name: string;
  is_real: boolean;
  shows_inches: boolean;
  is_lathe: boolean;
  is_laser: boolean;
  axes: ByAxis<{ max_velocity: number; has_home_switch: boolean; is_servo: boolean }>;
  max_program_bytes: number;
}

export interface Status {
  device: string;
  state: State;
  problem: Problem | null;
  position: ByAxis<number>;
  work_position: ByAxis<number>;
  velocity: ByAxis<number>;
  homed: ByAxis<boolean>;
  drives_on: boolean;
  inputs: string[];
  digital_inputs: number[];
  outputs: { spindle: string | null; speed: number; mist: boolean; flood: boolean; digital: number };
  modes: string[];
  tool: number;
  overrides: { feed: number; rapid: number; spindle: number };
  is_holding: boolean;
  is_away: boolean;
  prompt: { number: number; line: number; text: string } | null;
  line: number;
  done_s: number;
  task: Task | null;
  checking: Task | null;
  driver: string | null;
  job: Job | null;
  warnings: string[];
}

export interface Job {
  number: number;
  program: string;
  check: number | null;
  planned_s: number | null;
  ending: { outcome: "done" | "refused" | "stopped" | "failed"; line: number | null; wall_s: number } | null;
}

export interface Check {
  number: number;
  reading: Reading;
  lines: number;
  problems: Problem[];
  plan: { duration_s: number; extents: ByAxis<[number, number]>; tools: number[] } | null;
  is_thinned: boolean;
}

export interface Offsets {
  active: string;
  systems: Record<string, { origin: ByAxis<number>; rotation_deg: number }>;
  g92: ByAxis<number>;
}
export interface Tool {
  offset: ByAxis<number>;
  diameter: number;
  comment: string;
}

export interface Tuning {
  axis: Axis;
  rows: [string, string][];
  curves: Record<string, number[][] | null>;
  problems: Problem[];
  can_keep: boolean;
}

export interface News {
  status: Status;
  messages: Message[];
  trace: Trace;
  problems: Problem[];
  link: boolean;
  tables: null;
}
