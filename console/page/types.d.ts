// What the server sends. src/view.rs makes these.

interface Signal {
  name: string;
  names: string[];
  min: string;
  max: string;
  automatic: boolean;
}

interface LinkLayout {
  name: string;
  protocol: "rssp1" | "rssp2";
  paths: number;
  received: Signal[];
  sent: Signal[];
}

interface Layout {
  language: string;
  words: Record<string, string>;
  threats: [word: string, title: string][];
  patterns: [word: string, title: string][];
  links: LinkLayout[];
}

interface Status {
  up: boolean;
  role: "main" | "standby" | null;
  paths: { up: boolean; cut: boolean; local: string | null; remote: string | null }[];
  peer_units: { unit: string; state: "main" | "standby" | "silent" }[];
  data_age_ms: number | null;
  greatest_age_ms: number | null;
  diagnosis: { text: string } | null;
  waiting_fault: string | null;
}

type Cell = [value: string, mark: string];

interface Side {
  payload: string | null;
  cells: Cell[];
}

interface LogLine {
  number: number;
  time_ms: number;
  name: string;
  text: string;
  count: number;
}

interface Detail {
  status: Status;
  received: Side;
  sent: Side;
  log: LogLine[] | null;
}

type Health = "up" | "degraded" | "down" | "unknown";

interface State {
  health: Health[];
  shown: Detail[];
}

/** Sends an action of src/action.rs for one link. */
type Act = (action: object) => void;

/** A piece of the page, and the function that brings it up to date. */
interface Part<T> {
  element: HTMLElement;
  update: (value: T) => void;
}
