package io.sarsen.planner.text;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.nio.charset.StandardCharsets;

/**
 * Decodes UTF-8, and each byte that is no part of it as Windows-1252. Text in another code page
 * then looks wrong, but its digits and delimiters are right and its names stay distinct.
 */
final class FallbackDecoder extends CharsetDecoder {

  private static final char[] WINDOWS_1252 = windows1252();

  private final CharsetDecoder utf8 = StandardCharsets.UTF_8.newDecoder();
  private boolean fellBack;

  FallbackDecoder() {
    super(StandardCharsets.UTF_8, 1, 1);
  }

  boolean fellBack() {
    return fellBack;
  }

  @Override
  protected CoderResult decodeLoop(ByteBuffer in, CharBuffer out) {
    CoderResult result = utf8.decode(in, out, false);
    while (result.isError() && out.hasRemaining()) {
      out.put(WINDOWS_1252[Byte.toUnsignedInt(in.get())]);
      fellBack = true;
      result = utf8.decode(in, out, false);
    }
    return result.isError() ? CoderResult.OVERFLOW : result;
  }

  /** Each of the five bytes that it leaves undefined gets a letter of its own. */
  private static char[] windows1252() {
    Charset codePage = Charset.forName("windows-1252");
    char[] table = new char[256];
    for (int i = 0; i < table.length; i++) {
      char c = new String(new byte[] {(byte) i}, codePage).charAt(0);
      table[i] = c == '\uFFFD' ? (char) (0x180 + i) : c;
    }
    return table;
  }
}
