package io.sarsen.planner.trace;

import static java.util.stream.Collectors.toMap;

import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a column of SCSI operation codes, as SBC-3 and SPC-4 number them. */
final class ScsiOpcodes {

  /** READ (6), (10), (12) and (16). */
  private static final Set<Integer> READS = Set.of(0x08, 0x28, 0xa8, 0x88);

  /** The same four of WRITE, and WRITE AND VERIFY (10), (12) and (16). */
  private static final Set<Integer> WRITES = Set.of(0x0a, 0x2a, 0xaa, 0x8a, 0x2e, 0xae, 0x8e);

  /** SYNCHRONIZE CACHE (10) and (16). They are among the others, as they move no data. */
  private static final Set<Integer> FLUSHES = Set.of(0x35, 0x91);

  /** What else hosts send to a disk, such as INQUIRY, SYNCHRONIZE CACHE, WRITE SAME and UNMAP. */
  private static final Set<Integer> OTHERS =
      Set.of(
          0x00, 0x03, 0x04, 0x12, 0x15, 0x16, 0x17, 0x1a, 0x1b, 0x1c, 0x1d, 0x1e, 0x25, 0x2f, 0x34,
          0x35, 0x37, 0x3b, 0x3c, 0x41, 0x42, 0x48, 0x4c, 0x4d, 0x55, 0x56, 0x57, 0x5a, 0x5e, 0x5f,
          0x83, 0x84, 0x85, 0x89, 0x8f, 0x90, 0x91, 0x93, 0x9e, 0xa0, 0xa1, 0xa2, 0xa3, 0xa4, 0xaf,
          0xb5, 0xb7);

  private static final Pattern HEXADECIMAL = Pattern.compile("(?:0x)?0*(\\p{XDigit}{1,2})h?");

  private ScsiOpcodes() {}

  /**
   * The meaning of each of a column's codes, in lower case; or nothing, unless every one is an
   * opcode and one of them a read or write that could hardly be anything else.
   */
  static Map<String, RequestKind> meanings(Set<String> codes) {
    Map<String, RequestKind> hexadecimal = meanings(codes, ScsiOpcodes::hexadecimal);
    // 42 is UNMAP in hexadecimal, and WRITE (10) in decimal.
    return hexadecimal.isEmpty() && !codes.equals(Set.of("42"))
        ? meanings(codes, code -> code.matches("[1-9]\\d{0,2}|0") ? Integer.parseInt(code) : -1)
        : hexadecimal;
  }

  /** Whether this code is an opcode, in a column where some other is not. */
  static boolean isDamaged(Set<String> codes, String code) {
    return isKnown(hexadecimal(code))
        && codes.stream().anyMatch(other -> !isKnown(hexadecimal(other)));
  }

  private static boolean isKnown(int opcode) {
    return READS.contains(opcode) || WRITES.contains(opcode) || OTHERS.contains(opcode);
  }

  private static Map<String, RequestKind> meanings(
      Set<String> codes, Function<String, Integer> reader) {
    boolean telling = false;
    for (String code : codes) {
      int opcode = reader.apply(code);
      if (!isKnown(opcode)) {
        return Map.of();
      }
      // 8 and 10 are as likely to be flags, or numbers of the tracer's own.
      telling |= !OTHERS.contains(opcode) && !Set.of("8", "10", "a").contains(code);
    }
    return telling || codes.containsAll(Set.of("8", "a"))
        ? codes.stream().collect(toMap(code -> code, code -> kind(reader.apply(code))))
        : Map.of();
  }

  private static RequestKind kind(int opcode) {
    if (READS.contains(opcode)) {
      return RequestKind.READ;
    }
    if (FLUSHES.contains(opcode)) {
      return RequestKind.FLUSH;
    }
    return WRITES.contains(opcode) ? RequestKind.WRITE : RequestKind.OTHER;
  }

  private static int hexadecimal(String code) {
    Matcher digits = HEXADECIMAL.matcher(code);
    return digits.matches() ? Integer.parseInt(digits.group(1), 16) : -1;
  }
}
