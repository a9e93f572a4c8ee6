package io.sarsen.gateway;

import static io.sarsen.gateway.Cdbs.BUSY;
import static io.sarsen.gateway.Cdbs.GOOD;
import static io.sarsen.gateway.Cdbs.TEST_UNIT_READY;
import static io.sarsen.gateway.Cdbs.cdb16;
import static io.sarsen.gateway.Cdbs.compareAndWrite;
import static io.sarsen.gateway.Cdbs.filled;
import static io.sarsen.gateway.Cdbs.hex;
import static io.sarsen.gateway.Cdbs.join;
import static io.sarsen.gateway.Cdbs.random;
import static io.sarsen.gateway.Cdbs.read;
import static io.sarsen.gateway.Cdbs.vpd;
import static io.sarsen.gateway.Cdbs.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.Unpooled;
import io.sarsen.domain.access.Access;
import io.sarsen.gateway.MemoryVolume.Seen;
import io.sarsen.gateway.RawClient.Answer;
import io.sarsen.gateway.export.Export;
import io.sarsen.iscsi.initiator.CommandResult;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScsiCommandsTest extends PortalFixture {

  @ParameterizedTest
  @CsvSource({
    "MEDIUM_ERROR, 2, 0x31100, 0x40c00",
    "NO_SPACE, 2, 0x72707, 0x72707",
    "FAILED, 2, 0x44400, 0x44400"
  })
  void aPoolsFailureGetsItsSenseData(IoStatus failure, int status, int onRead, int onWrite)
      throws IOException {
    RawClient client = login(HOST_A);
    volume.status = failure;
    Answer answer = client.in(read(0, 1), 512);
    assertThat(answer.status()).isEqualTo(status);
    assertThat(answer.sense()).isEqualTo(onRead);
    assertThat(answer.data()).isEmpty();
    assertThat(client.out(write(0, 1), new byte[512]).sense()).isEqualTo(onWrite);
    assertThat(client.run(hex("35")).sense()).isEqualTo(onWrite);
  }

  @Test
  void aShortOutageIsRetryableAndNoMediumError() throws IOException {
    restart(holding(Duration.ZERO));
    RawClient client = login(HOST_A);
    volume.status = IoStatus.UNAVAILABLE;
    assertThat(client.out(write(0, 1), new byte[512]).status()).isEqualTo(BUSY);
    volume.status = IoStatus.OK;
    assertThat(client.out(write(0, 1), new byte[512]).status()).isEqualTo(GOOD);
  }

  @Test
  void anUnmapIsOneRequestAndItsSizeIsBoundedInTheVpd() throws IOException {
    ByteBuffer limits = ByteBuffer.wrap(login(HOST_A).in(vpd(0xb0), 64).data());
    long maxBytes = limits.getInt(20) * 512L;
    assertThat(maxBytes).isEqualTo(512 << 20);
    assertThat(limits.getInt(24)).isEqualTo(256);
    volume.sizeBytes = 2 * maxBytes;
    Initiator session = initiator(options());
    assertThatThrownBy(() -> session.unmap(0, maxBytes + 512).join())
        .hasMessageContaining("5/26/00");
    session.unmap(0, DISK_BYTES).join();
    assertThat(volume.seen()).containsExactly(new Seen(Op.UNMAP, 0, DISK_BYTES, false));
  }

  @Test
  void aSmallUnmapChangesOnlyItsBlocks() throws IOException {
    Initiator session = initiator(options());
    byte[] expected = filled(7, 8192);
    session.write(0, expected).join();
    session.unmap(1536, 512).join();
    Arrays.fill(expected, 1536, 2048, (byte) 0);
    assertThat(session.read(0, 8192).join()).isEqualTo(expected);
    assertThat(login(HOST_A).in(cdb16(0x9e, 0x12, 1, 56), 56).data())
        .isEqualTo(
            hex(
                "00000034 00000000"
                    + "0000000000000001 00000002 00000000"
                    + "0000000000000003 00000001 01000000"
                    + "0000000000000004 0000000c 00000000"));
  }

  @Test
  void anUnmapWithOneBadRangeUnmapsNothing() throws IOException {
    byte[] list =
        hex(
            "0026 0020 00000000"
                + "0000000000000000 00000001 00000000"
                + "ffffffffffffffff 00000002 00000000");
    assertThat(login(HOST_A).out(hex("42 00 00000000 00 0028"), list).sense()).isEqualTo(0x52100);
    assertThat(volume.seen()).isEmpty();
  }

  @Test
  void writeSameUnmapsOnlyZeros() throws IOException {
    RawClient client = login(HOST_A);
    assertThat(client.out(cdb16(0x93, 0x08, 1, 1000), filled(3, 512)).status()).isEqualTo(GOOD);
    assertThat(client.run(cdb16(0x93, 0x09, 1, 2)).status()).isEqualTo(GOOD);
    assertThat(volume.seen().getLast()).isEqualTo(new Seen(Op.UNMAP, 512, 1024, false));
    assertThat(volume.content(0, 1002 * 512))
        .isEqualTo(join(join(new byte[1536], filled(3, 998 * 512)), new byte[512]));
    assertThat(client.out(cdb16(0x93, 0, 0, 0), new byte[512]).sense()).isEqualTo(0x52400);
  }

  @Test
  void compareAndWriteOnAMismatchWritesNothingAndGivesTheOffset() {
    byte[] data = join(new byte[1024], filled(1, 1024));
    data[700] = 5;
    CommandResult outcome =
        initiator(options()).executeOut(compareAndWrite(3, 2), Unpooled.wrappedBuffer(data)).join();
    assertThat(outcome).hasToString("status 02h, sense e/1d/00");
    assertThat(outcome.information()).isEqualTo(700);
    assertThat(volume.seen()).extracting(Seen::op).containsExactly(Op.READ);
  }

  @Test
  void compareAndWriteIsAtomicAgainstOverlappingIoAndDelaysNoOther() throws IOException {
    RawClient locker = login(HOST_A);
    RawClient other = login(HOST_B);
    volume.stall(request -> request.offset == 0);
    int earlier = other.startOut(write(0, 2), filled(1, 1024));
    awaitHeld(1);
    int swap = locker.startOut(compareAndWrite(1, 1), join(filled(1, 512), filled(2, 512)));
    locker.expectSilence();
    int later = other.startIn(read(1, 1), 512);
    assertThat(other.in(read(2, 1), 512).status()).isEqualTo(GOOD);
    assertThat(volume.seen()).hasSize(2);
    volume.resume();
    assertThat(locker.answer(swap).status()).isEqualTo(GOOD);
    other.answer(earlier);
    assertThat(other.answer(later).data()).containsOnly(2);
  }

  @Test
  void orWritesFromManySessionsLoseNoBit() {
    List<Initiator> sessions = List.of(initiator(options()), initiator(options()));
    List<CompletableFuture<CommandResult>> all = new ArrayList<>();
    for (int bit = 0; bit < 256; bit++) {
      byte[] block = new byte[512];
      block[bit / 8] = (byte) (1 << bit % 8);
      all.add(
          sessions.get(bit % 2).executeOut(cdb16(0x8b, 0, 0, 1), Unpooled.wrappedBuffer(block)));
    }
    assertThat(all).allMatch(outcome -> outcome.join().isGood());
    assertThat(volume.content(0, 32)).containsOnly(-1);
  }

  @Test
  void verifyComparesEveryStepOfALongRange() {
    Initiator session = initiator(options());
    byte[] data = random(4, 1 << 20);
    assertThat(
            session
                .executeOut(cdb16(0x8e, 0x02, 0, 2048), Unpooled.wrappedBuffer(data))
                .join()
                .isGood())
        .isTrue();
    assertThat(volume.seen().getFirst()).isEqualTo(new Seen(Op.WRITE, 0, 1 << 20, true));
    data[900_000]++;
    assertThat(
            session
                .executeOut(cdb16(0x8f, 0x02, 0, 2048), Unpooled.wrappedBuffer(data))
                .join()
                .information())
        .isEqualTo(900_000);
  }

  @Test
  void eachDiskHasItsOwnWwidAndKeepsIt() throws IOException {
    Export twin = describe("disk");
    assertThat(twin.naa()).isNotEqualTo(disk.naa());
    assertThat(login(HOST_A).in(vpd(0x83), 1024).data())
        .containsSequence(hex("01030010" + disk.naa()));
    assertThatThrownBy(() -> portal.update(twin).join()).hasMessageContaining("for life");
    Export copy = new Export("copy", iqn("copy"), disk.naa(), 512, Access.DEFAULT, false, false);
    assertThatThrownBy(() -> export(copy, 0)).hasMessageContaining("NAA id of disk disk");
  }

  @Test
  void anAbsentLunAnswersInquiryAndReportLuns() throws IOException {
    RawClient client = login(HOST_A);
    client.lun = 5L << 48;
    assertThat(client.in(hex("12 00 00 0024"), 36).data()[0]).isEqualTo((byte) 0x7f);
    assertThat(client.in(hex("a0 00 00 000000 00000100"), 256).data())
        .isEqualTo(hex("00000008 00000000 0000000000000000"));
    assertThat(client.in(vpd(0x83), 1024).sense()).isEqualTo(0x52500);
    assertThat(client.out(write(0, 1), new byte[512]).sense()).isEqualTo(0x52500);
  }

  @Test
  void aluaIsNotAdvertised() throws IOException {
    RawClient client = login(HOST_A);
    assertThat(client.in(hex("12 00 00 0024"), 36).data()[5] & 0x30).as("TPGS").isZero();
    assertThat(client.in(hex("a3 0a 00000000 00000100"), 256).sense()).isEqualTo(0x52400);
  }

  @Test
  void aResizeRaisesOneUnitAttentionInEachSession() throws IOException {
    List<RawClient> clients = List.of(login(HOST_A), login(HOST_B));
    volume.sizeBytes = 3L << 40;
    portal.update(disk).join();
    for (RawClient client : clients) {
      assertThat(client.in(hex("12 00 00 0024"), 36).status()).isEqualTo(GOOD);
      assertThat(client.run(TEST_UNIT_READY).sense()).isEqualTo(0x62a09);
      assertThat(client.in(hex("25"), 8).data()).isEqualTo(hex("ffffffff 00000200"));
    }
    assertThat(initiator(options()).sizeBytes()).isEqualTo(3L << 40);
  }

  @Test
  void aDiskMadeReadOnlyRefusesEveryWriteEvenAQueuedOne() throws IOException {
    RawClient client = login(HOST_A);
    volume.starve();
    int queued = client.startOut(write(0, 1), filled(1, 512));
    awaitHeld(1);
    portal.update(withAccess(disk, READ_ONLY)).join();
    volume.resume();
    assertThat(client.answer(queued).sense()).isEqualTo(0x72700);
    assertThat(client.run(TEST_UNIT_READY).sense()).isEqualTo(0x62a01);
    for (int opcode :
        new int[] {0x0a, 0x2a, 0xaa, 0x8a, 0x2e, 0xae, 0x8e, 0x41, 0x93, 0x42, 0x89, 0x8b}) {
      assertThat(client.out(cdb16(opcode, 0, 0, 1), filled(1, 512)).sense()).isEqualTo(0x72700);
    }
    assertThat(client.in(hex("1a 00 3f 00 04"), 4).data()[2] & 0x80).as("WP").isNotZero();
    assertThat(client.in(read(0, 1), 512).data()).containsOnly(0);
  }

  @Test
  void modeSelectChangesTheSenseFormatAndNothingFixed() throws IOException {
    RawClient client = login(HOST_A);
    byte[] select = hex("15 10 0000 10");
    assertThat(client.out(select, hex("00000000 0a0a 221000000000ffff0000")).sense())
        .isEqualTo(0x52600);
    assertThat(client.out(select, hex("00000000 0a0a 261000400000ffff0000")).status())
        .isEqualTo(GOOD);
    assertThat(client.run(hex("ff")).last().data()).isEqualTo(hex("0008 72052000 00000000"));
  }
}
