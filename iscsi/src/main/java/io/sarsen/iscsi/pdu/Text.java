package io.sarsen.iscsi.pdu;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Pattern;

/** The key=value pairs of login and text PDUs (RFC 7143, 6.1). */
public final class Text {

  /** The most text that one request may carry, over all its PDUs. */
  public static final int MAX_BYTES = 32 << 10;

  /** With keys of at most 63 bytes, the answers to this many fit in one login PDU. */
  public static final int MAX_KEYS = 64;

  private static final Pattern KEY = Pattern.compile("[A-Za-z0-9.+@_#-]{1,63}");

  private final StringBuilder pairs = new StringBuilder();

  public Text add(String key, Object value) {
    pairs.append(key).append('=').append(value).append('\0');
    return this;
  }

  public byte[] toBytes() {
    return pairs.toString().getBytes(UTF_8);
  }

  /** Returns the pairs of a request, in order. No key may come twice. */
  public static Map<String, String> parse(byte[] text) {
    Map<String, String> keys = new LinkedHashMap<>();
    for (String pair : new String(text, UTF_8).split("\0", -1)) {
      // Some initiators count the padding as text.
      if (pair.isEmpty()) {
        continue;
      }
      int equals = pair.indexOf('=');
      if (equals < 0 || !KEY.matcher(pair).region(0, equals).matches()) {
        throw new ProtocolException("text that is not key=value");
      }
      String key = pair.substring(0, equals);
      if (keys.put(key, pair.substring(equals + 1)) != null) {
        throw new ProtocolException("the key " + key + " twice");
      }
      if (keys.size() > MAX_KEYS) {
        throw new ProtocolException("more than " + MAX_KEYS + " keys in one request");
      }
    }
    return keys;
  }
}
