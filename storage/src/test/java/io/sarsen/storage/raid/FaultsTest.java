package io.sarsen.storage.raid;

import static io.sarsen.storage.raid.Driver.KIB;
import static io.sarsen.storage.raid.Driver.MIB;
import static io.sarsen.storage.raid.Driver.PROFILE;
import static io.sarsen.storage.raid.Driver.filled;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.label.PoolSpec;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.raid.Driver.Call;
import io.sarsen.storage.raid.PoolHealth.Fault;
import io.sarsen.storage.raid.PoolHealth.State;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FaultsTest {

  private static final int SECOND_MEMBER = 64 * KIB;
  private static final byte[] BLOCK = filled(4 * KIB, 1);
  private static final Duration SHORT_STALL = Duration.ofMillis(200);

  @TempDir Path dir;
  private final EventLoops loops = EventLoops.start(1);
  private final FaultyDevice.Set devices = new FaultyDevice.Set();
  private PoolSpec spec;
  private LocalPool pool;
  private Driver driver;

  private void start() throws PoolException {
    start(Driver.pools(loops.next(), Duration.ofMinutes(1)));
  }

  private void start(LocalPools pools) throws PoolException {
    spec = Driver.spec(dir, 2);
    pool = pools.withWrapper(devices).create(spec, PROFILE);
    driver = new Driver(pool);
  }

  @AfterEach
  void stop() throws PoolException {
    try (loops) {
      pool.close();
    }
  }

  private static void until(Callable<Boolean> condition) {
    await().pollInterval(Duration.ofMillis(5)).atMost(Duration.ofSeconds(60)).until(condition);
  }

  private Fault faultOf(int position) {
    return pool.health().devices().get(position).fault();
  }

  private void release(int position) {
    pool.loop().submit(devices.get(position)::release).syncUninterruptibly();
  }

  @Test
  void anErrorFailsItsOwnRequestAndShowsUntilCleared() throws Exception {
    start();
    devices.get(1).failing.put(Op.READ, IoStatus.MEDIUM_ERROR);

    assertThat(driver.read(0, MIB).status()).isEqualTo(IoStatus.MEDIUM_ERROR);
    driver.read(0, 4 * KIB).ok();
    driver.write(SECOND_MEMBER, BLOCK).ok();

    assertThat(pool.health().state()).isEqualTo(State.ERRORS);
    assertThat(faultOf(0)).isEqualTo(Fault.NONE);
    assertThat(pool.health().devices().get(1).path()).isEqualTo(spec.devices().get(1));
    assertThat(pool.health().devices().get(1).detail()).contains("read at byte", "I/O error");
    pool.clearFailure();
    assertThat(pool.health().state()).isEqualTo(State.OK);
  }

  @Test
  void aFullDeviceTakesWritesAgainWhenThereIsRoom() throws Exception {
    start();
    devices.get(0).failing.put(Op.WRITE, IoStatus.NO_SPACE);
    assertThat(driver.send(Driver.writing(0, BLOCK, 0, true)).status())
        .isEqualTo(IoStatus.NO_SPACE);
    assertThat(faultOf(0)).isEqualTo(Fault.FULL);

    devices.get(0).failing.clear();
    driver.write(0, BLOCK).ok();
  }

  @Test
  void aFailedFlushIsNeverRetriedIntoSuccess() throws Exception {
    start();
    driver.write(0, BLOCK).ok();
    devices.get(0).failing.put(Op.FLUSH, IoStatus.MEDIUM_ERROR);
    assertThat(driver.flush().status()).isEqualTo(IoStatus.FAILED);
    devices.get(0).failing.clear();

    assertThat(driver.flush().status()).isEqualTo(IoStatus.FAILED);
    assertThat(driver.write(SECOND_MEMBER, BLOCK).status()).isEqualTo(IoStatus.FAILED);
    assertThat(driver.unmap(0, 512).status()).isEqualTo(IoStatus.FAILED);
    assertThat(driver.read(0, BLOCK.length).ok().bytes).isEqualTo(BLOCK);
    assertThat(faultOf(0)).isEqualTo(Fault.FLUSH_FAILED);

    pool.clearFailure();
    driver.write(0, BLOCK).ok();
    driver.flush().ok();
  }

  @Test
  void onlyDevicesWithUnflushedWritesAreFlushed() throws Exception {
    start();
    driver.flush().ok();
    driver.write(SECOND_MEMBER, BLOCK).ok();
    driver.flush().ok();
    driver.flush().ok();
    assertThat(devices.get(0).count(Op.FLUSH)).isEqualTo(1);
    assertThat(devices.get(1).count(Op.FLUSH)).isEqualTo(2);
  }

  @Test
  void flushesShareOneUnlessAWriteCameBetween() throws Exception {
    start();
    FaultyDevice device = devices.get(0);
    device.holding.add(Op.FLUSH);
    List<Call> before = Stream.generate(driver::flush).limit(5).toList();
    driver.write(0, BLOCK).ok();
    List<Call> after = Stream.generate(driver::flush).limit(5).toList();

    release(0);
    before.forEach(Call::ok);
    until(() -> !device.held.isEmpty());
    assertThat(after).noneMatch(call -> call.answer.isDone());
    device.holding.clear();
    release(0);
    after.forEach(Call::ok);
    assertThat(device.count(Op.FLUSH)).isEqualTo(2);
  }

  @Test
  void aStalledWriteKeepsItsBufferAndCannotLandOnANewerOne() throws Exception {
    start(Driver.pools(loops.next(), SHORT_STALL));
    devices.get(0).holding.add(Op.WRITE);
    Call stalled = driver.write(0, BLOCK);

    assertThat(stalled.status()).isEqualTo(IoStatus.UNAVAILABLE);
    assertThat(stalled.data.refCnt()).isEqualTo(1);
    assertThat(pool.health().state()).isEqualTo(State.STALLED);
    devices.get(0).holding.clear();
    assertThat(driver.write(0, filled(4 * KIB, 2)).status()).isEqualTo(IoStatus.UNAVAILABLE);
    assertThat(devices.get(0).count(Op.WRITE)).isEqualTo(1);

    release(0);
    until(() -> pool.health().state() == State.OK);
    assertThat(stalled.data.refCnt()).isZero();
    // A loaded machine may well stall again, with so short a limit.
    until(() -> driver.write(0, filled(4 * KIB, 2)).status() == IoStatus.OK);
    until(() -> driver.flush().status() == IoStatus.OK);
  }

  @Test
  void aStalledFlushThatFailsLateStillFailsThePool() throws Exception {
    start(Driver.pools(loops.next(), SHORT_STALL));
    devices.get(0).holding.add(Op.FLUSH);
    assertThat(driver.flush().status()).isEqualTo(IoStatus.UNAVAILABLE);

    devices.get(0).failing.put(Op.FLUSH, IoStatus.MEDIUM_ERROR);
    release(0);
    assertThat(driver.write(SECOND_MEMBER, BLOCK).status()).isEqualTo(IoStatus.FAILED);
    assertThatThrownBy(pool::close).hasMessageContaining("closed without a flush");
  }

  @Test
  void aStalledDeviceStaysLockedAfterItsPoolIsClosed() throws Exception {
    LocalPools pools = Driver.pools(loops.next(), SHORT_STALL);
    start(pools);
    devices.get(0).holding.add(Op.WRITE);
    driver.write(0, BLOCK);

    assertThatThrownBy(pool::close).hasMessageContaining("does not answer");
    assertThatThrownBy(() -> pools.open(spec.id(), spec.devices(), PROFILE))
        .hasMessageContaining("d0 is in use");
    release(0);
    await()
        .atMost(Duration.ofSeconds(60))
        .ignoreException(PoolException.class)
        .untilAsserted(
            () -> LocalPools.on(loops.next()).open(spec.id(), spec.devices(), PROFILE).close());
  }

  @Test
  void aDeletedFileFailsThePool() throws Exception {
    start();
    Files.delete(spec.devices().get(1));
    until(() -> pool.health().state() == State.FAILED);

    assertThat(faultOf(1)).isEqualTo(Fault.GONE);
    assertThat(driver.write(0, BLOCK).status()).isEqualTo(IoStatus.FAILED);
    assertThat(driver.read(SECOND_MEMBER, 512).status()).isEqualTo(IoStatus.FAILED);
    driver.read(0, 512).ok();
    assertThatThrownBy(pool::clearFailure).hasMessageContaining("d1 is still gone");
    assertThatThrownBy(pool::close).isInstanceOf(PoolException.class);
  }

  @Test
  void aReadThatATruncatedFileCutsShortFails() throws Exception {
    start();
    try (RandomAccessFile file = new RandomAccessFile(spec.devices().get(0).toFile(), "rw")) {
      file.setLength(pool.geometry().dataOffset() + 4 * KIB);
    }
    assertThat(driver.read(0, 8 * KIB).status()).isEqualTo(IoStatus.FAILED);
    assertThat(faultOf(0)).isEqualTo(Fault.GONE);
    assertThatThrownBy(pool::close).isInstanceOf(PoolException.class);
  }

  @Test
  void otherRequestsGoBetweenTheZerosOfALongUnmap() throws Exception {
    start();
    driver.write(0, filled(4 * MIB, 9)).ok();
    FaultyDevice device = devices.get(0);
    device.punches = false;
    device.holding.add(Op.WRITE);
    Call unmap = driver.unmap(512, 3 * MIB);
    until(() -> !device.held.isEmpty());

    assertThat(device.held).singleElement().matches(io -> io.length <= 256 * KIB);
    driver.read(4 * MIB, 512).ok();
    device.holding.clear();
    release(0);
    unmap.ok();
    byte[] expected = filled(4 * MIB, 9);
    System.arraycopy(new byte[3 * MIB], 0, expected, 512, 3 * MIB);
    assertThat(driver.read(0, 4 * MIB).ok().bytes).isEqualTo(expected);
  }

  @Test
  void closingAnswersWhatIsInFlightAndThenFlushes() throws Exception {
    start();
    driver.flush().ok();
    Call write = driver.write(0, BLOCK);
    pool.close();

    write.ok();
    assertThat(devices.get(0).count(Op.FLUSH)).isEqualTo(2);
    assertThat(driver.read(0, 512).status()).isEqualTo(IoStatus.UNAVAILABLE);
  }
}
