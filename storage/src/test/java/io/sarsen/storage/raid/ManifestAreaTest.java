package io.sarsen.storage.raid;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.label.PoolGeometry;
import io.sarsen.storage.label.PoolSpec;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ManifestAreaTest {
  private static final PoolProfile PROFILE = new PoolProfile(CostModel.uniform(1e5), 32, 16, 1000);

  @AutoClose private final EventLoops loops = EventLoops.start(1);
  private final UUID id = UUID.randomUUID();

  @TempDir Path folder;

  @Test
  void damageToEitherSlotBringsNoEarlierManifestBack() throws Exception {
    List<Path> devices = List.of(folder.resolve("a"));
    PoolGeometry geometry = saveTwo(devices);

    for (int slot = 0; slot < 2; slot++) {
      long at = geometry.manifestOffset() + slot * geometry.manifestBytes() / 2 + 44;
      overwrite(devices.getFirst(), at, new byte[] {9});
      assertThat(load(devices)).containsExactly(2);
      overwrite(devices.getFirst(), at, new byte[] {2});
    }
  }

  @Test
  void oneDeviceFromAnOlderImageIsNotTakenForAPoolWithNoManifest() throws Exception {
    List<Path> devices = List.of(folder.resolve("a"), folder.resolve("b"));
    saveTwo(devices);
    byte[] image = Files.readAllBytes(devices.getLast());
    try (LocalPool pool = LocalPools.on(loops.next()).open(id, devices, PROFILE)) {
      pool.manifest().save(new byte[] {3});
    }

    overwrite(devices.getLast(), 0, image);

    assertThatThrownBy(() -> load(devices)).hasMessageContaining("an older image");
  }

  @Test
  void aSlotOfFormatOneIsRead() throws Exception {
    List<Path> devices = List.of(folder.resolve("a"), folder.resolve("b"));
    PoolGeometry geometry = saveTwo(devices);
    ByteBuffer slot =
        ByteBuffer.allocate(45).put("SARSENMF".getBytes(US_ASCII)).putInt(0).putInt(1);
    slot.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
    slot.putLong(100).putInt(1).put((byte) 7);
    CRC32C crc = new CRC32C();
    crc.update(slot.array(), 12, 33);

    overwrite(
        devices.getFirst(),
        geometry.manifestOffset(),
        slot.putInt(8, (int) crc.getValue()).array());

    assertThat(load(devices)).containsExactly(7);
  }

  @Test
  void calibrationLeavesItAloneAndOneThatDoesNotFitLeavesNone() throws Exception {
    byte[] large = new byte[200_000];
    new Random(1).nextBytes(large);
    try (LocalPool pool = create(List.of(folder.resolve("a"), folder.resolve("b")))) {
      pool.manifest().save(large);
      pool.manifest().save(large);

      pool.calibrate();

      assertThat(pool.manifest().load()).isEqualTo(large);
      assertThatThrownBy(() -> pool.manifest().save(new byte[300_000]))
          .hasMessageContaining("room for 262144");
      assertThat(pool.manifest().load()).isEmpty();
    }
  }

  private PoolGeometry saveTwo(List<Path> devices) throws PoolException {
    try (LocalPool pool = create(devices)) {
      assertThat(pool.manifest().load()).isEmpty();
      pool.manifest().save(new byte[] {1});
      pool.manifest().save(new byte[] {2});
      return pool.geometry();
    }
  }

  private byte[] load(List<Path> devices) throws PoolException {
    return LocalPools.on(loops.next()).manifests(devices).get(devices);
  }

  private static void overwrite(Path device, long offset, byte[] bytes) throws IOException {
    try (FileChannel file = FileChannel.open(device, StandardOpenOption.WRITE)) {
      file.write(ByteBuffer.wrap(bytes), offset);
    }
  }

  private LocalPool create(List<Path> devices) throws PoolException {
    return LocalPools.on(loops.next()).create(PoolSpec.of(id, devices, 8 << 20), PROFILE);
  }
}
