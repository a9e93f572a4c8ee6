package io.sarsen.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.channel.embedded.EmbeddedChannel;
import io.sarsen.domain.access.InitiatorSession;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.PduReader;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Sends any text in login requests, and in text requests once the login is over. Each line of the
 * input is one request: its flags, then its text. With no secret, nothing may reach or reveal the
 * disk that has CHAP.
 */
public final class LoginFuzzer {

  private LoginFuzzer() {}

  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    try (FuzzRig rig = new FuzzRig()) {
      EmbeddedChannel channel = rig.connect();
      int opcode = Opcode.LOGIN_REQUEST;
      for (String line : new String(input, ISO_8859_1).split("\n")) {
        if (line.isEmpty()) {
          continue;
        }
        Header header = new Header().start(opcode | Opcode.IMMEDIATE, line.charAt(0), 1);
        header.set(Field.TARGET_TRANSFER_TAG, line.length() == 1 ? 1 : Header.NO_TAG);
        byte[] text = line.substring(1).getBytes(ISO_8859_1);
        for (Pdu answer : rig.exchange(channel, new Pdu(header, text))) {
          checkAnswer(answer);
          opcode = answer.header().tsih() == 0 ? opcode : Opcode.TEXT_REQUEST;
        }
      }
      CompletableFuture<List<InitiatorSession>> sessions = rig.targets.sessions(FuzzRig.GUARDED);
      rig.settle();
      FuzzRig.check(sessions.join().isEmpty(), "a login passed CHAP with no secret");
    }
  }

  private static void checkAnswer(Pdu answer) {
    String text = new String(answer.data(), ISO_8859_1);
    FuzzRig.check(!text.contains("TargetName=" + FuzzRig.GUARDED), "a guarded disk was listed");
    FuzzRig.check(
        answer.opcode() != Opcode.LOGIN_RESPONSE
            || answer.data().length <= PduReader.DEFAULT_SEGMENT_BYTES,
        "a login response overran its PDU");
  }
}
