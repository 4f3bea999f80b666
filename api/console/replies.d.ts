// The reply fields that the console reads. openapi.yaml has the complete schemas.

import type { Coordinate } from "./geometry.js";

export interface Segment {
  turn: "left" | "right" | "straight";
  airspeed: number;
  turn_rate_deg: number;
  duration: number;
  start: Coordinate & { heading_deg: number };
}

export type Vehicle = Record<string, number | undefined>;

export interface Plan {
  duration: number;
  length: number;
  bound: {
    lower_bound: number;
    gap: number | null;
    lattice_lower_bound: number;
    guaranteed: boolean;
  };
  wind: { east: number; north: number };
  segments: Segment[];
  end: Coordinate;
  profile?: unknown[];

  vehicle?: Vehicle;
  stats: { transitions_solved: number; transitions_reused: number; total_ms: number };
  warnings: string[];
}

export interface Prediction {
  duration: number;
  length: number;
  least_clearance: number | null;
  least_agl?: number | null;
  items: { time: number | null; place?: Coordinate; number?: number }[];
  track: { coordinates: number[][] };
  ground?: (number | null)[];
}

export interface PredictedMission {
  predicted: Prediction;
  warnings: string[];
}

export interface CheckedMission extends PredictedMission {
  /** A WPL file is text. */
  mission: string | { mission: { plannedHomePosition: number[] } };
  original_duration: number;
  changes: { kind: string; detail: string; place?: Coordinate }[];
  conflicts: { detail: string; place?: Coordinate; zone?: string }[];
  vehicle?: Vehicle;
}

export interface Layer {
  lower?: number;
  lowerReference?: string;
  upper?: number;
  upperReference?: string;
}

export type Shape = { layer?: Layer } & (
  | { type: "Point"; coordinates: number[]; radius: number }
  | { type: "Polygon"; coordinates: number[][][] }
);

export interface ZoneCollection {
  features: { properties: { name: string }; geometry: { geometries: Shape[] } }[];
}

export interface ZonesAsRead {
  no_fly: ZoneCollection;
  keep_in: ZoneCollection;
  skipped: { point_or_line?: number };
}

export interface StoredTerrain {
  id: string;
  extent?: number[];

  lowest: number;
  highest: number;
}
