package io.sarsen.planner.trace;

import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The roles that a trace's columns play, and the headings that each is known by in a CSV. */
public enum TraceField {
  TIME("timestamp time ts t arrival arrivaltime start starttime issuetime datetime elapsed"),
  STREAM(
      "stream disk disknumber diskid device deviceid dev volume volumeid lun asu file filename"
          + " store workload name"),
  HOST("host hostname server"),
  OP(
      "op operation opcode rw rwbs type iotype optype requesttype direction dir action readwrite"
          + " isread read iswrite write"),
  OFFSET("offset iooffset address addr position startsector sector lba lbn"),
  SIZE("size iosize requestsize length len nbytes blocksize bs bytes sectors"),
  RESPONSE("response responsetime latency lat duration iotime");

  /** The columns that have a unit. */
  static final List<TraceField> NUMBERS = List.of(TIME, SIZE, OFFSET, RESPONSE);

  /** The columns without which a row is no request. */
  static final List<TraceField> REQUIRED = List.of(TIME, OP, SIZE);

  private final String headings;

  TraceField(String headings) {
    this.headings = headings;
  }

  /** The headings, likeliest first. */
  List<String> headings() {
    return List.of(headings.split(" "));
  }

  /** Whether it counts bytes or sectors. */
  boolean isSpace() {
    return this == SIZE || this == OFFSET;
  }

  /** The unit of this column's kind that a word names. */
  @Nullable Unit unit(String plainWord) {
    return switch (this) {
      case TIME, RESPONSE -> Unit.time(plainWord);
      case OFFSET, SIZE -> Unit.size(plainWord);
      case STREAM, HOST, OP -> null;
    };
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
