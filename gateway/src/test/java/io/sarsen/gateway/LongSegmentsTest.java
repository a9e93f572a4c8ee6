package io.sarsen.gateway;

import static io.sarsen.gateway.Cdbs.GOOD;
import static io.sarsen.gateway.Cdbs.TASK_ABORTED;
import static io.sarsen.gateway.Cdbs.TEST_UNIT_READY;
import static io.sarsen.gateway.Cdbs.random;
import static io.sarsen.gateway.Cdbs.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.sarsen.gateway.export.Limits;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.TaskFunction;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.loop.Transport;
import java.io.IOException;
import java.util.Arrays;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * A write that stops in its data segment, while the socket is being read into its task's buffer.
 */
@ParameterizedClass
@EnumSource(Transport.class)
class LongSegmentsTest extends PortalFixture {

  private static final int BYTES = 256 << 10;
  private static final int CUT = 10_001;
  private static final byte[] DATA = random(1, BYTES);

  @Parameter Transport transport;

  private RawClient writer;
  private RawClient other;
  private int tag;
  private byte[] rest;

  @BeforeEach
  void sendTheStart() throws IOException {
    assumeTrue(transport.isAvailable(), "this system has no " + transport.label());
    loops = EventLoops.start(1, transport);
    restart(Limits.DEFAULT);
    writer = login(HOST_A, "HeaderDigest=CRC32C", "DataDigest=CRC32C");
    other = login(HOST_B);
    tag = startWrite(writer, 0);
    Header dataOut =
        new Header()
            .start(Opcode.DATA_OUT, Flag.FINAL, tag)
            .set(Field.TARGET_TRANSFER_TAG, writer.receive().get(Field.TARGET_TRANSFER_TAG));
    byte[] wire = new Pdu(dataOut, DATA).toWire(true);
    writer.send(Arrays.copyOf(wire, CUT));
    rest = Arrays.copyOfRange(wire, CUT, wire.length);
    other.expectSilence();
  }

  @Test
  void itIsStoredWholeOnceTheRestHasCome() throws IOException {
    for (int from = 0; from < rest.length; from += 3 * CUT) {
      assertThat(volume.seen()).isEmpty();
      writer.send(Arrays.copyOfRange(rest, from, Math.min(rest.length, from + 3 * CUT)));
      other.expectSilence();
    }
    assertThat(writer.answer(tag).status()).isEqualTo(GOOD);
    assertThat(volume.content(0, BYTES)).isEqualTo(DATA);
  }

  @Test
  void afterAResetTheRestLandsInNoOtherCommandsBuffer() throws IOException {
    assertThat(other.manage(TaskFunction.LOGICAL_UNIT_RESET, Header.NO_TAG)).isZero();
    assertThat(other.run(TEST_UNIT_READY).sense()).isEqualTo(0x62903);
    byte[] later = random(2, BYTES);
    volume.starve();
    int laterTag = startWrite(other, BYTES);
    other.supply(other.receive(), later);
    awaitHeld(1);

    writer.send(rest);
    assertThat(writer.answer(tag).status()).isEqualTo(TASK_ABORTED);
    writer.expectSilence();
    volume.resume();

    assertThat(other.answer(laterTag).status()).isEqualTo(GOOD);
    assertThat(volume.content(0, BYTES)).containsOnly(0);
    assertThat(volume.content(BYTES, BYTES)).isEqualTo(later);
  }

  @Test
  void aWrongDigestStoresNothing() throws IOException {
    rest[BYTES / 2] ^= 1;
    writer.send(rest);
    assertThat(writer.awaitClose()).isZero();
    assertThat(volume.seen()).isEmpty();
  }

  @Test
  void aClosedConnectionStoresNothingAndLeaksNothing() throws IOException {
    writer.close();
    awaitSessions(1);
    assertThat(volume.seen()).isEmpty();
  }

  private static int startWrite(RawClient client, int offset) throws IOException {
    return client.command(
        Flag.FINAL | Flag.WRITE, write(offset / 512, BYTES / 512), BYTES, new byte[0]);
  }
}
