package io.sarsen.iscsi.initiator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.Text;
import io.sarsen.storage.loop.EventLoops;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The initiator's side of SendTargets discovery. */
public final class Discovery {
  private static final String NAME = "TargetName=";

  private Discovery() {}

  /** The names of the targets that a portal lists. The options name no target. */
  public static CompletableFuture<List<String>> targets(EventLoops loops, LoginOptions options) {
    byte[] request = new Text().add("SendTargets", "All").toBytes();
    return InitiatorLogin.connect(loops, options)
        .thenCompose(
            connection ->
                completedFuture(request)
                    .thenComposeAsync(
                        text -> ask(connection, Header.NO_TAG, text, Unpooled.buffer()),
                        connection.channel.eventLoop())
                    .whenComplete((_, _) -> connection.close()))
        .thenApply(
            text ->
                Arrays.stream(text.split("\0", -1))
                    .filter(pair -> pair.startsWith(NAME))
                    .map(pair -> pair.substring(NAME.length()))
                    .toList());
  }

  private static CompletableFuture<String> ask(
      InitiatorConnection connection, int tag, byte[] text, ByteBuf all) {
    connection
        .request(
            Opcode.TEXT_REQUEST | Opcode.IMMEDIATE, Flag.FINAL, InitiatorConnection.CONTROL_TAG)
        .set(Field.TARGET_TRANSFER_TAG, tag);
    return connection
        .ask(text)
        .thenCompose(
            answer -> {
              all.writeBytes(answer.data());
              return answer.header().has(Flag.FINAL)
                  ? completedFuture(all.toString(UTF_8))
                  : ask(
                      connection, answer.header().get(Field.TARGET_TRANSFER_TAG), new byte[0], all);
            });
  }
}
