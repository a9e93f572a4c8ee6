package io.sarsen.gateway;

import static io.sarsen.gateway.Cdbs.BUSY;
import static io.sarsen.gateway.Cdbs.GOOD;
import static io.sarsen.gateway.Cdbs.cdb16;
import static io.sarsen.gateway.Cdbs.filled;
import static io.sarsen.gateway.Cdbs.hex;
import static io.sarsen.gateway.Cdbs.vpd;
import static io.sarsen.gateway.Cdbs.write;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.iscsi.pdu.TaskFunction;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** No command that a disk invites outlasts an initiator's timeout. */
class LongCommandsTest extends PortalFixture {

  private static final int MIB = 1 << 20;
  private static final int BLOCKS_PER_MIB = 2048;

  @Test
  void aSlowDiskInvitesOnlyWhatItCanDoInSecondsAndStillTakesMore() throws IOException {
    volume.iops = 10;
    volume.maxUnmapBytes = 2 * MIB;
    RawClient host = login(HOST_A);

    ByteBuffer limits = ByteBuffer.wrap(host.in(vpd(0xb0), 64).data());
    ByteBuffer copies =
        ByteBuffer.wrap(host.in(hex("84 03 0000000000000000 000000ff"), 255).data());

    assertThat(limits.getInt(20)).as("blocks to unmap").isEqualTo(2 * BLOCKS_PER_MIB);
    assertThat(limits.getInt(24)).as("ranges to unmap").isEqualTo(50);
    assertThat(limits.getLong(36)).as("blocks to fill").isEqualTo(BLOCKS_PER_MIB);
    assertThat(copies.getInt(16)).as("bytes to copy").isEqualTo(MIB);
    assertThat(host.answer(startUnmap(host, 0, 8)).status()).isEqualTo(GOOD);
  }

  @Test
  void largeUnmapsRunOneAfterAnotherAndSmallCommandsPassThem() throws IOException {
    volume.maxUnmapBytes = 2 * MIB;
    volume.stall(request -> request.length > 512);
    RawClient host = login(HOST_A);

    int first = startUnmap(host, 0, 2);
    int aborted = startUnmap(host, 2, 2);
    int last = startUnmap(host, 4, 2);
    assertThat(host.out(cdb16(0x93, 0x08, 7 * BLOCKS_PER_MIB, 1), new byte[512]).status())
        .isEqualTo(GOOD);
    assertThat(volume.held()).isOne();
    assertThat(host.manage(TaskFunction.ABORT_TASK, aborted))
        .isEqualTo(TaskFunction.FUNCTION_COMPLETE);

    volume.resume();
    assertThat(host.answer(first).status()).isEqualTo(GOOD);
    assertThat(host.answer(last).status()).isEqualTo(GOOD);
    assertThat(volume.seen()).noneMatch(seen -> seen.offset() == 2 * MIB);
  }

  @Test
  void aCommandThatHasWaitedTooLongIsAnsweredBusyAndNeverLands() throws IOException {
    restart(holding(Duration.ofMillis(100)));
    volume.starve();
    RawClient host = login(HOST_A);

    assertThat(host.out(write(0, 1), filled(7, 512)).status()).isEqualTo(BUSY);

    volume.resume();
    assertThat(volume.content(0, 512)).containsOnly(0);
  }

  @Test
  void aFillThatHasBegunIsFinishedWhileTheOneBehindItIsTurnedAway() throws IOException {
    restart(holding(Duration.ofMillis(500)));
    volume.iops = 50;
    volume.stall(request -> request.offset > 0);
    RawClient host = login(HOST_A);

    int begun = host.startOut(cdb16(0x93, 0, 0, BLOCKS_PER_MIB), filled(1, 512));
    int behind = host.startOut(cdb16(0x93, 0, BLOCKS_PER_MIB, BLOCKS_PER_MIB), filled(2, 512));
    assertThat(host.answer(behind).status()).isEqualTo(BUSY);

    volume.resume();
    assertThat(host.answer(begun).status()).isEqualTo(GOOD);
    assertThat(volume.content(0, MIB)).containsOnly(1);
    assertThat(volume.content(MIB, MIB)).containsOnly(0);
  }

  private static int startUnmap(RawClient host, int fromMib, int mib) throws IOException {
    ByteBuffer list = ByteBuffer.allocate(24).putShort((short) 22).putShort((short) 16).putInt(0);
    list.putLong((long) fromMib * BLOCKS_PER_MIB).putInt(mib * BLOCKS_PER_MIB);
    return host.startOut(hex("42 00 00000000 00 0018"), list.array());
  }
}
