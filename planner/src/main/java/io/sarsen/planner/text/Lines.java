package io.sarsen.planner.text;

import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/** The lines of a text file: gzipped or not, in UTF-8, UTF-16 or UTF-32, with any line ending. */
public final class Lines implements AutoCloseable {

  public static final int MAX_LINE_CHARS = 1 << 20;

  private static final int BUFFER_BYTES = 1 << 16;
  private static final int MAX_NAME_CHARS = 256;
  private static final char BYTE_ORDER_MARK = '\uFEFF';
  private static final char UNDECODABLE = '\uFFFD';

  private final String name;
  private final Reader reader;
  private final char[] buffer = new char[BUFFER_BYTES];
  private final StringBuilder line = new StringBuilder();
  private int maxLineChars = MAX_LINE_CHARS;
  private int position;
  private int limit;
  private boolean afterReturn;
  private long number;

  private Lines(String name, Reader reader) {
    this.name = name;
    this.reader = reader;
  }

  public static Lines open(Path file) {
    return open(file, file.toString());
  }

  /** Opens a file that messages call by another name. */
  public static Lines open(Path file, String name) {
    try {
      InputStream raw = Files.newInputStream(file);
      try {
        return new Lines(name, decode(raw));
      } catch (IOException e) {
        raw.close();
        throw e;
      }
    } catch (IOException e) {
      throw InputException.of(name, e);
    }
  }

  /** Replaces {@link #MAX_LINE_CHARS}, for a file that may well be one line. */
  public Lines withLinesUpTo(int chars) {
    maxLineChars = chars;
    return this;
  }

  /** The next line, or null at the end of the file. */
  public @Nullable String next() {
    line.setLength(0);
    while (position < limit || fill()) {
      if (afterReturn && buffer[position] == '\n') {
        position++;
      }
      afterReturn = false;
      int start = position;
      while (position < limit && buffer[position] != '\n' && buffer[position] != '\r') {
        position++;
      }
      line.append(buffer, start, position - start);
      if (line.length() > maxLineChars) {
        throw new InputException(
            name, number + 1, "longer than the limit of " + maxLineChars + " characters");
      }
      if (position < limit) {
        afterReturn = buffer[position++] == '\r';
        return finishLine();
      }
    }
    return line.isEmpty() ? null : finishLine();
  }

  /** The number of the line last returned, from 1. */
  public long number() {
    return number;
  }

  /** An error at the line last returned. */
  public InputException error(@Nullable String cause) {
    return new InputException(name, number, String.valueOf(cause));
  }

  /** Refuses a name that is too long to show, would drive a terminal, or was not decoded. */
  public static String requireName(String name) {
    if (name.indexOf(UNDECODABLE) >= 0) {
      throw new IllegalArgumentException(
          InputException.quote(name) + " is not UTF-8 or UTF-16: save the file as UTF-8");
    }
    if (name.length() > MAX_NAME_CHARS || name.chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException(
          "the name %s must have at most %d characters, and no control characters"
              .formatted(InputException.quote(name), MAX_NAME_CHARS));
    }
    return name;
  }

  @Override
  public void close() {
    try {
      reader.close();
    } catch (IOException e) {
      throw InputException.of(name, e);
    }
  }

  private String finishLine() {
    number++;
    // Files joined end to end have a mark at the start of each part.
    int start = 0;
    while (start < line.length() && line.charAt(start) == BYTE_ORDER_MARK) {
      start++;
    }
    // Text pasted from a web page has no-break spaces.
    return line.substring(start).replace('\u00a0', ' ');
  }

  private boolean fill() {
    try {
      position = 0;
      limit = Math.max(0, reader.read(buffer));
      return limit > 0;
    } catch (IOException e) {
      throw InputException.of(name, e);
    }
  }

  private static Reader decode(InputStream raw) throws IOException {
    var in = new PushbackInputStream(raw, Integer.BYTES);
    byte[] start = in.readNBytes(Integer.BYTES);
    in.unread(start);
    if (start.length > 1 && start[0] == 0x1f && start[1] == (byte) 0x8b) {
      in = new PushbackInputStream(new GZIPInputStream(in, BUFFER_BYTES), Integer.BYTES);
      start = in.readNBytes(Integer.BYTES);
      in.unread(start);
    }
    return new InputStreamReader(in, charset(start));
  }

  /** Without a mark, wide encodings show in the zero bytes of the first characters. */
  private static Charset charset(byte[] b) {
    if (b.length < Integer.BYTES) {
      return StandardCharsets.UTF_8;
    }
    if (b[0] == 0 && b[1] == 0) {
      return StandardCharsets.UTF_32BE;
    }
    if (b[2] == 0 && b[3] == 0) {
      return StandardCharsets.UTF_32LE;
    }
    if (b[0] == 0 || (b[0] == (byte) 0xfe && b[1] == (byte) 0xff)) {
      return StandardCharsets.UTF_16BE;
    }
    if (b[1] == 0 || (b[0] == (byte) 0xff && b[1] == (byte) 0xfe)) {
      return StandardCharsets.UTF_16LE;
    }
    return StandardCharsets.UTF_8;
  }
}
