package io.sarsen.gateway;

import io.netty.channel.embedded.EmbeddedChannel;
import java.io.IOException;

/** Feeds any bytes to a session. The first two choose what was negotiated, and how TCP cuts. */
public final class PduFuzzer {

  private PduFuzzer() {}

  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    if (input.length < 2) {
      return;
    }
    int choices = input[0];
    boolean digests = (choices & 1) != 0;
    int chunkBytes = 1 + 16 * (input[1] & 0xff);
    try (FuzzRig rig = new FuzzRig()) {
      EmbeddedChannel channel =
          rig.logIn(
              "iqn.a",
              "HeaderDigest=" + (digests ? "CRC32C" : "None"),
              "DataDigest=" + (digests ? "CRC32C" : "None"),
              "InitialR2T=" + ((choices & 2) != 0 ? "Yes" : "No"),
              "ImmediateData=" + ((choices & 4) != 0 ? "No" : "Yes"),
              "MaxBurstLength=" + ((choices & 8) != 0 ? 512 : 262144),
              "MaxRecvDataSegmentLength=" + ((choices & 16) != 0 ? 513 : 262144));
      for (int at = 2; at < input.length; at += chunkBytes) {
        rig.deliver(channel, input, at, Math.min(chunkBytes, input.length - at));
        if ((choices & 32) != 0) {
          rig.settle();
        }
      }
      if (channel.isOpen()) {
        rig.answers(channel, digests);
      }
    }
  }
}
