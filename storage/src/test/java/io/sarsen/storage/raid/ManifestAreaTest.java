package io.sarsen.storage.raid;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.label.PoolSpec;
import io.sarsen.storage.loop.EventLoops;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ManifestAreaTest {
  private static final PoolProfile PROFILE = new PoolProfile(CostModel.uniform(1e5), 32, 16, 1000);

  @AutoClose private final EventLoops loops = EventLoops.start(1);
  private final UUID id = UUID.randomUUID();

  @TempDir Path folder;

  @Test
  void aTornWriteLeavesTheManifestBefore() throws Exception {
    List<Path> devices = List.of(folder.resolve("a"));
    long secondWriteAt;
    try (LocalPool pool = create(devices)) {
      assertThat(pool.manifest().load()).isEmpty();
      pool.manifest().save(new byte[] {1});
      pool.manifest().save(new byte[] {2});
      assertThat(pool.manifest().load()).containsExactly(2);
      secondWriteAt = pool.geometry().manifestOffset();
    }
    try (FileChannel file = FileChannel.open(devices.getFirst(), StandardOpenOption.WRITE)) {
      file.write(ByteBuffer.wrap(new byte[] {9}), secondWriteAt + 44);
    }

    assertThat(LocalPools.on(loops.next()).manifests(devices).get(devices)).containsExactly(1);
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

  private LocalPool create(List<Path> devices) throws PoolException {
    return LocalPools.on(loops.next()).create(PoolSpec.of(id, devices, 8 << 20), PROFILE);
  }
}
