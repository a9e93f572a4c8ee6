package io.sarsen.iscsi.login;

import io.sarsen.iscsi.pdu.PduReader;
import io.sarsen.iscsi.pdu.ProtocolException;
import java.util.Map;

/**
 * What a login agreed on (RFC 7143, section 13).
 *
 * @param peerSegmentBytes the MaxRecvDataSegmentLength of the other side
 */
public record SessionParameters(
    boolean headerDigest,
    boolean dataDigest,
    int peerSegmentBytes,
    int maxBurstLength,
    int firstBurstLength,
    boolean initialR2t,
    boolean immediateData) {

  /** The MaxRecvDataSegmentLength of this side. It costs nothing, as segments are not buffered. */
  public static final int SEGMENT_BYTES = 1 << 20;

  public static final String SEGMENT_KEY = "MaxRecvDataSegmentLength";

  public static final int MIN_LENGTH = 512;
  public static final int MAX_LENGTH = (1 << 24) - 1;

  /**
   * Returns the parameters that a negotiation has agreed, with the RFC's default for each key that
   * had no result.
   */
  public static SessionParameters of(Map<String, String> agreed) {
    int maxBurst = length(agreed, "MaxBurstLength", 256 << 10);
    return new SessionParameters(
        "CRC32C".equals(agreed.get("HeaderDigest")),
        "CRC32C".equals(agreed.get("DataDigest")),
        length(agreed, SEGMENT_KEY, PduReader.DEFAULT_SEGMENT_BYTES),
        maxBurst,
        Math.min(maxBurst, length(agreed, "FirstBurstLength", 64 << 10)),
        !"No".equals(agreed.get("InitialR2T")),
        !"No".equals(agreed.get("ImmediateData")));
  }

  /** Parses a MaxRecvDataSegmentLength that the peer declared. */
  public static int segmentBytes(String value) {
    long bytes = number(value);
    if (bytes < MIN_LENGTH || bytes > MAX_LENGTH) {
      throw new ProtocolException("a " + SEGMENT_KEY + " outside 512 to " + MAX_LENGTH);
    }
    return (int) bytes;
  }

  /** Parses a decimal or hexadecimal number, and returns -1 for anything else. */
  public static long number(String value) {
    if (value.matches("[0-9]{1,18}")) {
      return Long.parseLong(value);
    }
    return value.matches("0[xX]\\p{XDigit}{1,15}") ? Long.parseLong(value.substring(2), 16) : -1;
  }

  private static int length(Map<String, String> agreed, String key, int otherwise) {
    long bytes = number(agreed.getOrDefault(key, ""));
    return bytes < MIN_LENGTH || bytes > MAX_LENGTH ? otherwise : (int) bytes;
  }
}
