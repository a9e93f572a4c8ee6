package io.sarsen.planner.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.charset.Charset;
import java.util.List;
import java.util.regex.Pattern;

/** Tells a file that is not text by its first bytes, and says what to do with it. */
final class BinaryFiles {

  static final int SAMPLE_BYTES = 4096;

  /** Of random bytes, one in ten is a control character that text has no use for. */
  private static final double MAX_CONTROL_SHARE = 0.05;

  private static final Pattern CONTROL = Pattern.compile("[\\x00-\\x08\\x0e-\\x19\\x1c-\\x1f]");

  private record Signature(Pattern start, String message) {
    Signature(String start, String message) {
      this(Pattern.compile(start, Pattern.DOTALL), message);
    }
  }

  private static final List<Signature> SIGNATURES =
      List.of(
          new Signature(
              "[\\x06-\\x08]tae|eat[\\x06-\\x08]",
              "this is a binary file of blktrace: run blkparse on it, and give the output"),
          new Signature(
              "PK\\x03\\x04", "this is a workbook or a zip archive: save it as CSV, or unpack it"),
          new Signature("\\xd0\\xcf\\x11\\xe0", "this is a workbook: save it as CSV"),
          new Signature(".{257}ustar[\\x00 ]", "this is a tar archive: unpack it"),
          new Signature("7z\\xbc\\xaf", "this is a 7z archive: unpack it"),
          new Signature("\\x28\\xb5\\x2f\\xfd", "this is compressed with zstd: unpack it"),
          new Signature("\\xfd7zXZ", "this is compressed with xz: unpack it"),
          new Signature("BZh[1-9]1AY&SY", "this is compressed with bzip2: unpack it"),
          new Signature("\\x04\\x22\\x4d\\x18", "this is compressed with lz4: unpack it"));

  private BinaryFiles() {}

  /** Throws unless the start of a file, of up to {@link #SAMPLE_BYTES}, is text in this charset. */
  static void requireText(byte[] start, Charset charset) throws IOException {
    String bytes = new String(start, ISO_8859_1);
    for (Signature signature : SIGNATURES) {
      if (signature.start.matcher(bytes).lookingAt()) {
        throw new IOException(signature.message);
      }
    }
    // A crash can leave zeros at the end of a text, which trim() takes off.
    String text = new String(start, charset).trim();
    boolean wide = charset.name().matches("UTF-(16|32).*");
    long foreign =
        CONTROL.matcher(text).results().count()
            + (wide ? text.chars().filter(c -> c == '\uFFFD').count() : 0);
    if (foreign > 1 + MAX_CONTROL_SHARE * text.length()) {
      throw new IOException("this is binary data, not text: have its program export it as text");
    }
  }
}
