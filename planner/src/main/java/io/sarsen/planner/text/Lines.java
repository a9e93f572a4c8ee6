package io.sarsen.planner.text;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.io.Reader;
import java.io.SequenceInputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.regex.Pattern;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/** The lines of a text file: gzipped or not, in any encoding, with any line ending. */
public final class Lines implements AutoCloseable {

  public static final int MAX_LINE_CHARS = 1 << 20;

  private static final int BUFFER_BYTES = 1 << 16;
  private static final int MAX_NAME_CHARS = 256;
  private static final char BYTE_ORDER_MARK = '\uFEFF';
  private static final char UNDECODABLE = '\uFFFD';
  private static final Pattern COLOUR = Pattern.compile("\\e\\[[\\d;]*m");
  private static final Pattern CODE_FENCE = Pattern.compile("```\\w*\\s*");

  private final String name;
  private final FallbackDecoder fallback = new FallbackDecoder();
  private final Reader reader;
  private final char[] buffer = new char[BUFFER_BYTES];
  private final StringBuilder line = new StringBuilder();
  private int maxLineChars = MAX_LINE_CHARS;
  private int position;
  private int limit;
  private boolean afterReturn;
  private long number;

  private Lines(String name, InputStream raw, @Nullable Charset encoding) throws IOException {
    this.name = name;
    this.reader = decode(raw, encoding);
  }

  /** Opens a file in Unicode. What is not is refused by {@link #requireName}. */
  public static Lines open(Path file) {
    return open(file, file.toString(), StandardCharsets.UTF_8);
  }

  /**
   * Opens a file that messages call by another name.
   *
   * @param encoding for a file that marks none; with null, UTF-8 that falls back to Windows-1252
   */
  public static Lines open(Path file, String name, @Nullable Charset encoding) {
    try {
      InputStream raw = Files.newInputStream(file);
      try {
        return new Lines(name, raw, encoding);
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

  /** What the user should know, if a guess at the code page may show in these names. */
  public List<String> encodingNotes(Collection<String> names) {
    return fallback.fellBack() && names.stream().flatMapToInt(String::chars).anyMatch(c -> c > 127)
        ? List.of("names that are not UTF-8 are shown as Windows-1252: --encoding names another")
        : List.of();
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
          InputException.quote(name) + " is in an unknown encoding: save the file as UTF-8");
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
    // Pasted text has a web page's no-break spaces, Markdown's fences or a terminal's colours.
    String text = line.substring(start).replace('\u00a0', ' ');
    if (text.startsWith("`") && CODE_FENCE.matcher(text).matches()) {
      return "";
    }
    return text.indexOf('\033') < 0 ? text : COLOUR.matcher(text).replaceAll("");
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

  private Reader decode(InputStream raw, @Nullable Charset encoding) throws IOException {
    var in = new PushbackInputStream(raw, BinaryFiles.SAMPLE_BYTES);
    byte[] start = peek(in);
    if (start.length > 1 && start[0] == 0x1f && start[1] == (byte) 0x8b) {
      in = new PushbackInputStream(new GZIPInputStream(in, BUFFER_BYTES), BinaryFiles.SAMPLE_BYTES);
      start = peek(in);
    }
    Charset marked = charset(start);
    Charset known = marked != null ? marked : encoding;
    BinaryFiles.requireText(start, known != null ? known : StandardCharsets.ISO_8859_1);
    if (known != null) {
      return new InputStreamReader(in, known);
    }
    // A last line end settles a last byte that could have been the start of UTF-8.
    var lineEnd = new ByteArrayInputStream(new byte[] {'\n'});
    return new InputStreamReader(new SequenceInputStream(in, lineEnd), fallback);
  }

  private static byte[] peek(PushbackInputStream in) throws IOException {
    byte[] start = in.readNBytes(BinaryFiles.SAMPLE_BYTES);
    in.unread(start);
    return start;
  }

  /** Without a mark, wide encodings show in the zero bytes of the first characters. */
  private static @Nullable Charset charset(byte[] b) {
    if (b.length < Integer.BYTES) {
      return null;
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
    boolean utf8 = b[0] == (byte) 0xef && b[1] == (byte) 0xbb && b[2] == (byte) 0xbf;
    return utf8 ? StandardCharsets.UTF_8 : null;
  }
}
