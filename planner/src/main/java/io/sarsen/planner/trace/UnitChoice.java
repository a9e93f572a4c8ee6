package io.sarsen.planner.trace;

/** A unit, and the reason for choosing it. */
public record UnitChoice(Unit unit, String grounds) {

  static UnitChoice byFormat(Unit unit) {
    return new UnitChoice(unit, "set by the format");
  }
}
