package io.sarsen.gateway.login;

import io.sarsen.iscsi.login.SessionParameters;
import io.sarsen.iscsi.pdu.Text;
import io.sarsen.storage.Pool;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/** The target's answers to operational keys (RFC 7143, section 13). */
final class Negotiation {

  /**
   * Unsolicited data must be accepted, and MaxCmdSN cannot be lowered. At this size the full
   * windows of four paths fit in what a disk may hold of such data.
   */
  private static final int FIRST_BURST_BYTES = 64 << 10;

  private static final String REJECT = "Reject";
  private static final String NOT_UNDERSTOOD = "NotUnderstood";

  private final Map<String, String> agreed = new HashMap<>();

  void answer(Map<String, String> offers, Text reply) {
    // FirstBurstLength may not exceed it, whichever of the two comes first.
    String maxBurst = offers.get("MaxBurstLength");
    if (maxBurst != null) {
      agreed.put("MaxBurstLength", result("MaxBurstLength", maxBurst));
    }
    offers.forEach(
        (key, offer) -> {
          if (key.equals(SessionParameters.SEGMENT_KEY)) {
            agreed.put(key, Integer.toString(SessionParameters.segmentBytes(offer)));
          } else if (!offer.equals(NOT_UNDERSTOOD) && !offer.equals("Irrelevant")) {
            String result = result(key, offer);
            reply.add(key, result);
            if (!result.equals(NOT_UNDERSTOOD)) {
              agreed.put(key, result);
            }
          }
        });
  }

  SessionParameters parameters() {
    return SessionParameters.of(agreed);
  }

  private String result(String key, String offer) {
    return switch (key) {
      case "HeaderDigest", "DataDigest" -> firstOf(offer, "CRC32C", "None");
      case "TaskReporting" -> firstOf(offer, "RFC3720");
      case "InitialR2T", "ImmediateData" -> yesOrNo(offer, offer);
      case "DataPDUInOrder", "DataSequenceInOrder" -> yesOrNo(offer, "Yes");
      case "IFMarker", "OFMarker", "RDMAExtensions" -> yesOrNo(offer, "No");
      case "IFMarkInt", "OFMarkInt" -> REJECT;
      case "MaxBurstLength" -> length(offer, Pool.MAX_TRANSFER_BYTES);
      case "FirstBurstLength" ->
          length(offer, Math.min(FIRST_BURST_BYTES, parameters().maxBurstLength()));
      case "MaxConnections", "MaxOutstandingR2T" -> lesser(offer, 1, 65535, 1);
      case "ErrorRecoveryLevel" -> lesser(offer, 0, 2, 0);
      case "DefaultTime2Retain" -> lesser(offer, 0, 3600, 0);
      case "DefaultTime2Wait" -> lesser(offer, 0, 3600, 3600);
      case "iSCSIProtocolLevel" -> lesser(offer, 0, 31, 1);
      default -> NOT_UNDERSTOOD;
    };
  }

  private static String firstOf(String offer, String... supported) {
    return Arrays.stream(offer.split(",", -1))
        .filter(Arrays.asList(supported)::contains)
        .findFirst()
        .orElse(REJECT);
  }

  private static String yesOrNo(String offer, String result) {
    return offer.equals("Yes") || offer.equals("No") ? result : REJECT;
  }

  private static String length(String offer, int ours) {
    return lesser(offer, SessionParameters.MIN_LENGTH, SessionParameters.MAX_LENGTH, ours);
  }

  private static String lesser(String offer, int min, int max, int ours) {
    long value = SessionParameters.number(offer);
    return value < min || value > max ? REJECT : Long.toString(Math.min(value, ours));
  }
}
