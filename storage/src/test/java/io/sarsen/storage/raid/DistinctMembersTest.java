package io.sarsen.storage.raid;

import static io.sarsen.storage.raid.Driver.MIB;
import static io.sarsen.storage.raid.Driver.PROFILE;
import static io.sarsen.storage.raid.Driver.filled;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.storage.PoolException;
import io.sarsen.storage.device.TestDevices;
import io.sarsen.storage.label.PoolSpec;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Every device here is a part of one drive. A refusal must leave all of that drive as it was. */
class DistinctMembersTest {

  private static final String OVERLAP = "are the same device, or overlap";

  @TempDir Path dir;
  private final TestDevices devices = new TestDevices();
  private final EventLoops loops = EventLoops.start(1);
  private final LocalPools pools = LocalPools.on(loops.next());
  private Path drive;

  @BeforeEach
  void makeDrive() throws IOException {
    drive = TestDevices.file(dir.resolve("drive"), 24 * MIB);
    byte[] noise = new byte[2 * MIB];
    new Random(1).nextBytes(noise);
    poke(drive, 0, noise);
  }

  @AfterEach
  void stop() {
    loops.close();
    devices.close();
  }

  @ParameterizedTest
  @CsvSource({"loop, 0", "loop, 4194816", "view, 0", "view, 512", "view, 4194816"})
  void twoPathsToTheSameBytesAreNotTwoMembers(String kind, long offset) throws Exception {
    Path first = part(kind, 0, 12 * MIB);
    Path second = part(kind, offset, 10 * MIB);

    refused(() -> create(first, second).close(), OVERLAP);
    refused(() -> create(second, first).close(), OVERLAP);
  }

  @Test
  void aFileAndItsLoopDeviceOrPartitionsOnTwoPathsOverlapToo() throws Exception {
    Path first = devices.loop(drive, "--partscan");
    Path second = devices.loop(drive, "--partscan");
    Path low = devices.partition(first, 1, MIB, 12 * MIB);
    Path high = devices.partition(second, 1, 12 * MIB, 10 * MIB);

    refused(() -> create(low, high).close(), OVERLAP);
    refused(() -> create(drive, high).close(), OVERLAP);
    refused(() -> create(devices.loop(second), low).close(), OVERLAP);
  }

  @ParameterizedTest
  @CsvSource({"loop", "view"})
  void neighbouringPartsAreDistinct(String kind) throws Exception {
    Path first = part(kind, 0, 12 * MIB);
    Path second = part(kind, 12 * MIB, 12 * MIB);
    UUID id;
    try (LocalPool pool = create(first, second)) {
      id = pool.geometry().poolId();
      new Driver(pool).write(0, filled(MIB, 7)).ok();
    }
    try (LocalPool pool = pools.open(id, List.of(second, first), PROFILE)) {
      assertThat(new Driver(pool).read(0, MIB).ok().bytes).isEqualTo(filled(MIB, 7));
    }
  }

  @ParameterizedTest
  @CsvSource({"loop, 4", "loop, 10", "view, 0", "view, 4", "view, 10"})
  void anotherPoolsMemberIsRefusedByAnyPath(String kind, int mebibytes) throws Exception {
    Path alias = part(kind, (long) mebibytes * MIB, 8 * MIB);
    try (LocalPool pool = create(part(kind, 4 * MIB, 16 * MIB))) {
      new Driver(pool).write(MIB, filled(MIB, 7)).ok();
      new Driver(pool).flush().ok();

      refused(() -> create(alias).close(), OVERLAP);
    }
  }

  /** The alias is held open, so that its page cache keeps what it held before it had a label. */
  @Test
  void aStalePageCacheHidesNoLabel() throws Exception {
    Path alias = devices.loop(drive);
    try (InputStream held = Files.newInputStream(alias)) {
      held.readNBytes(2 * MIB);
      UUID id;
      try (LocalPool pool = create(devices.loop(drive))) {
        id = pool.geometry().poolId();
      }

      try (LocalPool pool = pools.open(id, List.of(alias), PROFILE)) {
        assertThat(pool.geometry().poolId()).isEqualTo(id);
      }
    }
  }

  @Test
  void aLoopDeviceKeepsOtherProcessesOffItsFile() throws Exception {
    try (LocalPool _ = create(devices.loop(drive));
        RandomAccessFile other = new RandomAccessFile(drive.toFile(), "rw")) {
      assertThat(other.getChannel().tryLock()).isNull();
    }
  }

  @Test
  void aCopyOfAMemberIsNoAlias() throws Exception {
    try (LocalPool pool = create(drive)) {
      new Driver(pool).write(0, filled(MIB, 7)).ok();
      byte[] before = Files.readAllBytes(drive);

      create(Files.copy(drive, dir.resolve("copy"))).close();

      assertThat(Arrays.mismatch(Files.readAllBytes(drive), before)).isEqualTo(-1);
    }
  }

  /** Release 0.1.0 made such pools. Here they are made elsewhere, and copied onto the drive. */
  @ParameterizedTest
  @CsvSource({"loop", "view"})
  void membersThatOverlapAreNotAssembled(String kind) throws Exception {
    List<Path> files = List.of(dir.resolve("a"), dir.resolve("b"), dir.resolve("c"));
    PoolSpec pair = PoolSpec.of(UUID.randomUUID(), files.subList(0, 2), 12 * MIB);
    PoolSpec single = PoolSpec.of(UUID.randomUUID(), files.subList(2, 3), 8 * MIB);
    pools.create(pair, PROFILE).close();
    pools.create(single, PROFILE).close();
    for (int i = 0; i < 3; i++) {
      poke(drive, 6L * i * MIB, Arrays.copyOf(Files.readAllBytes(files.get(i)), MIB));
    }
    Path first = part(kind, 0, 12 * MIB);
    Path second = part(kind, 6 * MIB, 12 * MIB);
    Path third = part(kind, 12 * MIB, 8 * MIB);

    refused(() -> pools.open(pair.id(), List.of(first, second), PROFILE).close(), OVERLAP);
    List<Path> mended = List.of(files.getFirst(), second);
    try (LocalPool _ = pools.open(pair.id(), mended, PROFILE)) {
      refused(() -> pools.open(single.id(), List.of(third), PROFILE).close(), OVERLAP);
    }
    try (LocalPool _ = pools.open(single.id(), List.of(third), PROFILE)) {
      refused(() -> pools.open(pair.id(), mended, PROFILE).close(), OVERLAP);
    }
  }

  @Test
  void aTestPatternThatACrashLeftNeedsNoForce() throws Exception {
    ByteBuffer head = ByteBuffer.allocate(MIB);
    for (int at = 0; at < MIB / 2; at += 512) {
      head.put(at, "SARSENMK".getBytes(US_ASCII)).putLong(at + 8, 42);
    }
    poke(drive, 0, head.array());

    try (LocalPool pool =
        pools.create(PoolSpec.of(UUID.randomUUID(), List.of(drive), 0), PROFILE)) {
      assertThat(pool.sizeBytes()).isPositive();
    }
  }

  private Path part(String kind, long offset, long bytes) throws Exception {
    return kind.equals("loop")
        ? devices.loop(drive, "--offset", offset, "--sizelimit", bytes)
        : devices.view(drive, offset, bytes);
  }

  private LocalPool create(Path... members) throws PoolException {
    return pools.create(
        PoolSpec.of(UUID.randomUUID(), List.of(members), 0).withForce(true), PROFILE);
  }

  private void refused(ThrowingCallable attempt, String words) throws IOException {
    byte[] before = Files.readAllBytes(drive);
    assertThatThrownBy(attempt)
        .isInstanceOf(PoolException.class)
        .hasMessageContaining(words)
        .hasMessageNotContaining("\n");
    assertThat(Arrays.mismatch(Files.readAllBytes(drive), before))
        .as("the first byte that changed")
        .isEqualTo(-1);
  }

  private static void poke(Path path, long offset, byte[] bytes) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
      file.seek(offset);
      file.write(bytes);
    }
  }
}
