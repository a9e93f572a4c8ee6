package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.sarsen.domain.access.IscsiName;
import io.sarsen.gateway.export.Export;
import io.sarsen.gateway.login.Login;
import io.sarsen.gateway.login.TargetDirectory;
import io.sarsen.iscsi.login.SessionParameters;
import io.sarsen.iscsi.login.TargetAddress;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.Segment;
import io.sarsen.iscsi.pdu.Text;
import java.util.List;
import java.util.Map;

/** Text requests: SendTargets (RFC 7143, appendix C), in as many PDUs as it takes. */
final class TextExchange {

  private static final int MAX_PDU_BYTES = 256 << 10;
  private static final byte[] NOTHING = {};

  private final Connection connection;
  private final TargetDirectory directory;
  private final Login.Complete login;
  private final Segment request = new Segment(Text.MAX_BYTES);
  private byte[] reply = NOTHING;
  private int sent;

  TextExchange(Connection connection, TargetDirectory directory, Login.Complete login) {
    this.connection = connection;
    this.directory = directory;
    this.login = login;
  }

  void append(ByteBuf source, int index, int length) {
    request.append(source, index, length);
  }

  void answer(Header header) {
    if (header.has(Flag.CONTINUE)) {
      reply = NOTHING;
      sent = 0;
    } else if (sent == reply.length || header.get(Field.TARGET_TRANSFER_TAG) == Header.NO_TAG) {
      reply = answer(Text.parse(request.take())).toBytes();
      sent = 0;
    }
    SequenceNumbers sequence = connection.sequence;
    int end = Math.min(reply.length, sent + Math.min(sequence.segmentBytes, MAX_PDU_BYTES));
    // No pair is as long as the shortest segment, and some initiators cannot join a split one.
    while (end > sent && reply[end - 1] != 0) {
      end--;
    }
    boolean more = end < reply.length;
    boolean last = !more && header.has(Flag.FINAL);
    int transferTag = last ? Header.NO_TAG : sequence.newTransferTag();
    int flags = last ? Flag.FINAL : more ? Flag.CONTINUE : 0;
    sequence
        .status(Opcode.TEXT_RESPONSE, flags, header.initiatorTaskTag())
        .set(Field.TARGET_TRANSFER_TAG, transferTag);
    connection.writer.send(reply, sent, end - sent);
    sent = more ? end : 0;
    reply = more ? reply : NOTHING;
  }

  private Text answer(Map<String, String> keys) {
    Text text = new Text();
    keys.forEach(
        (key, value) -> {
          switch (key) {
            case "SendTargets" -> listTargets(value, text);
            case SessionParameters.SEGMENT_KEY ->
                connection.sequence.segmentBytes = SessionParameters.segmentBytes(value);
            case "InitiatorAlias" -> {}
            default -> text.add(key, "NotUnderstood");
          }
        });
    return text;
  }

  /** Answers SendTargets. Every disk is listed at this gateway, which redirects if need be. */
  private void listTargets(String wanted, Text text) {
    String own = login.iqn();
    List<String> addresses =
        directory.portals().listedAt(connection.reached()).stream()
            .map(TargetAddress::format)
            .toList();
    directory.all().stream()
        .map(TargetDirectory.Listing::export)
        .filter(disk -> own == null || own.equals(disk.iqn()))
        .filter(disk -> own != null || !disk.isSnapshot() || !wanted.equals("All"))
        .filter(disk -> login.identity().maySee(disk.access()))
        .map(Export::iqn)
        .filter(
            iqn ->
                wanted.equals("All") || iqn.equals(wanted.isEmpty() ? own : IscsiName.fold(wanted)))
        .sorted()
        .forEach(
            iqn -> {
              text.add("TargetName", iqn);
              addresses.forEach(address -> text.add("TargetAddress", address));
            });
  }
}
