package io.sarsen.planner.trace;

import io.sarsen.planner.text.InputException;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads the operations of a delimited trace: words, SCSI opcodes, or two codes of its own. */
final class OpColumn {

  /** How many spellings are remembered, and how many codes a survey collects. */
  static final int MAX_CODES = 256;

  private final FieldPositions fields;
  private final Supplier<Survey> survey;
  private final Map<String, RequestKind> seen = new HashMap<>();
  private @Nullable String writeValue;
  private boolean scsi;
  private boolean lacksReadValue;

  OpColumn(FieldPositions fields, Supplier<Survey> survey) {
    this.fields = fields;
    this.survey = survey;
  }

  RequestKind read(String cell) {
    RequestKind kind = seen.get(cell);
    if (kind == null) {
      kind = fields.format() == TraceFormat.DISKSIM ? flags(cell) : decode(cell);
      if (seen.size() < MAX_CODES) {
        seen.put(cell, kind);
      }
    }
    return kind;
  }

  boolean holdsScsiOpcodes() {
    return scsi;
  }

  boolean lacksReadValue() {
    return lacksReadValue;
  }

  /** One spelling for a code that a spreadsheet may have saved as 1.0 or TRUE. */
  static String code(String cell) {
    String code = cell.toLowerCase(Locale.ROOT);
    return switch (code) {
      case "true" -> "1";
      case "false" -> "0";
      default -> code.replaceFirst("(?<=\\d)[.,]0$", "");
    };
  }

  /** DiskSim's field is a set of flags in hexadecimal, of which the lowest means a read. */
  private static RequestKind flags(String cell) {
    String code = code(cell);
    if (!code.matches("\\p{XDigit}+")) {
      throw new IllegalArgumentException(
          "the type is " + InputException.quote(cell) + ", and must be 1 (read) or 0 (write)");
    }
    int lowest = Character.digit(code.charAt(code.length() - 1), 16);
    return lowest % 2 == 1 ? RequestKind.READ : RequestKind.WRITE;
  }

  private RequestKind decode(String cell) {
    String code = code(cell);
    String readValue = fields.readValue();
    if (readValue != null && code.equals(code(readValue))) {
      return RequestKind.READ;
    }
    RequestKind kind = RequestKind.named(cell);
    if (kind == null && !code.isEmpty()) {
      kind = readValue == null ? surveyed(code) : otherCode(code);
    }
    if (kind == null) {
      throw new IllegalArgumentException(
          ("the operation is %s, and must be read, write or a SCSI opcode; for two other codes,"
                  + " give --read-value")
              .formatted(InputException.quote(cell)));
    }
    return kind;
  }

  private @Nullable RequestKind otherCode(String code) {
    if (writeValue == null) {
      writeValue = code;
    }
    return code.equals(writeValue) ? RequestKind.WRITE : null;
  }

  private @Nullable RequestKind surveyed(String code) {
    Survey file = survey.get();
    if (file.namesOps()) {
      return null;
    }
    RequestKind kind = ScsiOpcodes.meanings(file.opCodes()).get(code);
    scsi |= kind != null;
    if (kind == null && file.opCodes().size() <= 2) {
      lacksReadValue = true;
      return RequestKind.READ;
    }
    if (kind == null && ScsiOpcodes.isDamaged(file.opCodes(), code)) {
      // The pass is bound to fail, and should do so at the line of the code that is no opcode.
      return RequestKind.OTHER;
    }
    return kind;
  }
}
