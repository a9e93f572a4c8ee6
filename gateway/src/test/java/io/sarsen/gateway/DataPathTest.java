package io.sarsen.gateway;

import static io.sarsen.gateway.Cdbs.GOOD;
import static io.sarsen.gateway.Cdbs.filled;
import static io.sarsen.gateway.Cdbs.random;
import static io.sarsen.gateway.Cdbs.read;
import static io.sarsen.gateway.Cdbs.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.buffer.Unpooled;
import io.sarsen.domain.access.Access;
import io.sarsen.gateway.MemoryVolume.Seen;
import io.sarsen.gateway.export.Export;
import io.sarsen.gateway.export.Limits;
import io.sarsen.iscsi.initiator.Discovery;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.loop.Transport;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class DataPathTest extends PortalFixture {

  @ParameterizedTest
  @EnumSource(Transport.class)
  void everySessionMovesToItsDisksLoop(Transport transport) throws IOException {
    assumeTrue(transport.isAvailable(), "this system has no " + transport.label());
    loops = EventLoops.start(2, transport);
    restart(Limits.DEFAULT);
    MemoryVolume other = export(describe("other"), 1);
    // Accepted on each loop in turn, so half of these move. A volume notes any call off its loop.
    for (int i = 0; i < 4; i++) {
      byte[] data = random(i, 600 << 10);
      RawClient raw = connect().login(HOST_A + i, i < 2 ? IQN : iqn("other"));
      assertThat(raw.out(write(i, 1), filled(i + 1, 512)).status()).isEqualTo(GOOD);
      assertThat((i < 2 ? volume : other).content(i * 512, 512)).isEqualTo(filled(i + 1, 512));
      raw.close();
      Initiator session = initiator(options());
      session.write(4096, data).join();
      assertThat(session.read(4096, data.length).join()).isEqualTo(data);
      session.logout().join();
      Discovery.targets(loops, LoginOptions.to(portal.address(), "")).join();
    }
    awaitSessions(0);
  }

  @ParameterizedTest
  @CsvSource({
    "Yes, No, 512, 1024, 513, None",
    "No, No, 4096, 4096, 8192, CRC32C",
    "Yes, Yes, 65536, 262144, 10001, CRC32C",
    "No, Yes, 262144, 4194304, 1048576, None"
  })
  void manyCommandsInFlightAgreeWithAnArray(
      String initialR2t,
      String immediate,
      String first,
      String burst,
      String segment,
      String digest) {
    Initiator session =
        initiator(
            offering(
                options(),
                Map.of(
                    "InitialR2T",
                    initialR2t,
                    "ImmediateData",
                    immediate,
                    "FirstBurstLength",
                    first,
                    "MaxBurstLength",
                    burst,
                    "MaxRecvDataSegmentLength",
                    segment,
                    "HeaderDigest",
                    digest,
                    "DataDigest",
                    digest)));
    byte[] expected = random(7, 3 << 20);
    Random sizes = new Random(7);
    List<CompletableFuture<Void>> writes = new ArrayList<>();
    for (int at = 0, length; at < expected.length; at += length) {
      length = Math.min(expected.length - at, 512 * (at == 0 ? 1500 : 1 + sizes.nextInt(40)));
      writes.add(session.write(at, Arrays.copyOfRange(expected, at, at + length)));
    }
    assertThat(writes).hasSizeGreaterThan(Limits.DEFAULT.queueDepth());
    writes.forEach(CompletableFuture::join);
    assertThat(Arrays.mismatch(volume.content(0, expected.length), expected)).isEqualTo(-1);
    assertThat(Arrays.mismatch(session.read(0, expected.length).join(), expected)).isEqualTo(-1);
  }

  @Test
  void stabilityIsAskedOfTheVolumeBeforeItIsAcknowledged() {
    Initiator session = initiator(options());
    session.write(512, Unpooled.wrappedBuffer(new byte[512]), true).join();
    session.write(1024, new byte[512]).join();
    volume.stall();
    CompletableFuture<Void> flush = session.flush();
    awaitHeld(1);
    assertThat(flush).isNotDone();
    volume.resume();
    flush.join();
    assertThat(volume.seen())
        .containsExactly(
            new Seen(Op.WRITE, 512, 512, true),
            new Seen(Op.WRITE, 1024, 512, false),
            new Seen(Op.FLUSH, 0, 0, false));
  }

  @Test
  void blocksMayBe4096Bytes() {
    MemoryVolume big =
        export(new Export("big", iqn("big"), newNaa(), 4096, Access.DEFAULT, false, false), 1);
    Initiator session = initiator(LoginOptions.to(portal.address(), iqn("big")));
    session.write(8192, filled(9, 4096)).join();
    assertThat(session.blockBytes()).isEqualTo(4096);
    assertThat(session.sizeBytes()).isEqualTo(DISK_BYTES);
    assertThat(big.seen()).containsExactly(new Seen(Op.WRITE, 8192, 4096, false));
  }

  @Test
  void aPortalMayListenOnIpv6() throws IOException {
    InetAddress loopback = InetAddress.getByName("::1");
    assumeTrue(
        NetworkInterface.getByInetAddress(loopback) != null, "this system has no IPv6 loopback");
    restart(new InetSocketAddress(loopback, 0), Limits.DEFAULT);
    RawClient client = login(HOST_A);
    Header request =
        client
            .request(Opcode.TEXT_REQUEST, Flag.FINAL)
            .set(Field.TARGET_TRANSFER_TAG, Header.NO_TAG);
    client.send(new Pdu(request, Pdu.text("SendTargets=")));
    assertThat(client.receive().keys())
        .containsEntry("TargetAddress", "[::1]:" + portal.address().getPort() + ",1");
    assertThat(client.in(read(0, 1), 512).data()).hasSize(512);
  }

  @Test
  void anOrderedTaskWaitsForEarlierOnesAndHoldsBackLaterOnes() throws IOException {
    RawClient client = login(HOST_A);
    volume.stall(request -> request.offset == 0);
    int first = client.startOut(write(0, 1), filled(1, 512));
    client.attribute = Flag.ORDERED;
    int ordered = client.startOut(write(1, 1), filled(2, 512));
    client.attribute = Flag.SIMPLE;
    int later = client.startIn(read(1, 1), 512);
    client.expectSilence();
    client.attribute = Flag.HEAD_OF_QUEUE;
    assertThat(client.in(read(1, 1), 512).data()).containsOnly(0);
    volume.resume();
    client.answer(first);
    client.answer(ordered);
    assertThat(client.answer(later).data()).containsOnly(2);
  }
}
