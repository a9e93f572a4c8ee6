package io.sarsen.storage.raid;

import static io.sarsen.storage.raid.Driver.MIB;
import static io.sarsen.storage.raid.Driver.PROFILE;
import static io.sarsen.storage.raid.Driver.filled;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.storage.PoolException;
import io.sarsen.storage.device.ForeignSignature;
import io.sarsen.storage.device.TestDevices;
import io.sarsen.storage.label.PoolSpec;
import io.sarsen.storage.loop.EventLoops;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the host's own prober makes of a pool's devices. */
class SignaturesTest {

  @TempDir Path dir;
  private final TestDevices devices = new TestDevices();
  private final EventLoops loops = EventLoops.start(1);

  @AfterEach
  void stop() {
    loops.close();
    devices.close();
  }

  /** The pool uses only the first 16 MiB of the larger device. */
  @ParameterizedTest
  @CsvSource({"67108864, false", "67809797, false", "67809792, true"})
  void noOldSignatureSurvivesForce(long size, boolean block) throws Exception {
    Path file = TestDevices.file(dir.resolve("old"), size);
    Path device = block ? devices.loop(file) : file;
    List<ForeignSignature> signatures = ForeignSignature.all(size);
    for (ForeignSignature signature : signatures) {
      signature.writeTo(device);
    }
    assertThat(ForeignSignature.foundOn(device))
        .containsAll(signatures.stream().map(ForeignSignature::type).toList());

    create(device, TestDevices.file(dir.resolve("small"), 16 * MIB)).close();

    assertThat(ForeignSignature.foundOn(device)).isEmpty();
  }

  /** The backup GPT, ZFS's last two labels, DDF's records and btrfs's first copy are all there. */
  @Test
  void theCopiesThatRepairToolsReadAreErasedToo() throws Exception {
    Path device = TestDevices.file(dir.resolve("old"), 128 * MIB);
    List<Integer> offsets =
        List.of(
            64 * MIB, 96 * MIB, 128 * MIB - 496 * 1024, 128 * MIB - 240 * 1024, 128 * MIB - 512);
    for (int offset : offsets) {
      new ForeignSignature("", offset, filled(512, 1)).writeTo(device);
    }

    create(device).close();

    try (RandomAccessFile file = new RandomAccessFile(device.toFile(), "r")) {
      for (int offset : offsets) {
        file.seek(offset);
        assertThat(file.readLong()).as("at %d", offset).isZero();
      }
    }
  }

  @Test
  void theKernelForgetsTheOldPartitions() throws Exception {
    Path device = devices.loop(TestDevices.file(dir.resolve("old"), 16 * MIB), "--partscan");
    Path partition = devices.partition(device, 1, 8 * MIB, 4 * MIB);

    create(device).close();

    // It takes CAP_SYS_ADMIN, and without that the pool is made all the same.
    assertThat(Files.exists(partition)).isEqualTo(!System.getProperty("user.name").equals("root"));
  }

  @ParameterizedTest
  @CsvSource({"16777216, false", "8388608, true"})
  void aTenantCannotWriteASignature(long size, boolean block) throws Exception {
    Path file = TestDevices.file(dir.resolve("member"), size);
    Path device = block ? devices.loop(file) : file;
    try (LocalPool pool = create(device)) {
      for (ForeignSignature signature : ForeignSignature.all(size)) {
        long offset = signature.offset() - pool.geometry().dataOffset();
        long nearest = Math.clamp(offset, 0, pool.sizeBytes() - 512);
        new Driver(pool).write(nearest, signature.bytes()).ok();
      }
    }

    assertThat(ForeignSignature.foundOn(device)).isEmpty();
  }

  private LocalPool create(Path... members) throws PoolException {
    return LocalPools.on(loops.next())
        .create(PoolSpec.of(UUID.randomUUID(), List.of(members), 0).withForce(true), PROFILE);
  }
}
