package io.sarsen.cli.snapshot;

import static io.sarsen.cli.snapshot.ReplicaFile.BLOCK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.StoredForm;
import io.sarsen.cli.harness.Http;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.domain.disk.ChecksumSizes;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Damage to the files under a real server. {@code -Dsarsen.damages=N} does more of it, and {@code
 * -Dsarsen.seed=S} other.
 */
@Tag("slow")
class DamageTest extends SmallPoolsFixture {
  private static final int BLOCKS = 4 * MIB / BLOCK;
  private static final int PER_DISK_AND_ROUND = 250;
  private static final int MAGIC = 0x686f7374;

  private final Random random = new Random(Long.getLong("sarsen.seed", 1));

  /** By the name of a disk or a snapshot, what each block holds. */
  private final Map<String, byte[]> images = new TreeMap<>();

  private final Map<String, Integer> counts = new TreeMap<>();

  @Test
  @Timeout(value = 1800, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void noReadIsWrongAndNoneFailsWhereAGoodCopyExists() throws Exception {
    List<String> disks = List.of("one", "two", "three");
    disks.forEach(
        name ->
            server.json("disk create", name, "--size", "4M", "--copies", disks.indexOf(name) + 1));
    int rounds =
        Math.ceilDiv(Integer.getInteger("sarsen.damages", 1500), disks.size() * PER_DISK_AND_ROUND);
    for (int round = 0; round < rounds; round++) {
      Map<List<Object>, byte[]> earlier = new HashMap<>();
      for (String name : disks) {
        rewriteAndSnapshot(name, round);
      }
      for (DiskRecord disk : catalog()) {
        remember(disk, earlier);
        overwrite(disk.name(), 0.3);
      }
      server.terminate();
      Set<ByteBuffer> lost = new HashSet<>();
      for (DiskRecord disk : catalog()) {
        lost.addAll(damage(disk, earlier));
      }
      server = ServerProcess.start(server.data());
      images.forEach((name, image) -> check(name, image, lost));
      server.run("disk scrub two --wait");
      server.run("disk scrub three --wait");
    }
    System.out.println("Damages and reads: " + counts);
    assertThat(counts).containsKeys("data", "map", "checksums", "reads that failed");
  }

  @Test
  void theAdminIsToldOfTheDeviceTheRangeAndTheSnapshots() throws Exception {
    server.json("disk create db --size 4M --pool b");
    write("db", MIB, OLD);
    server.json("snapshot create db@first");
    write("db", MIB, NEW);
    server.json("snapshot create db@second");
    ReplicaFile file = dataOf(catalog().getFirst().replicas().getFirst());
    int inSlot = find(file, Arrays.copyOf(NEW, BLOCK));
    file.flip(MIB / BLOCK + 1, 7);
    file.flip(inSlot, 7);

    server.run("disk scrub db --wait").failed(1, "8KiB in doubt");

    String device = device("b").toString();
    await()
        .untilAsserted(
            () ->
                assertThat(server.run("disk show db").out())
                    .contains(device + " of pool b has returned 2 damaged blocks")
                    .contains("4KiB at byte 1052672 of snapshot first, on " + device)
                    .contains("4KiB at byte 1048576 of the disk, snapshot second, on " + device));
    assertThat(server.run("pool show b").out()).contains(device + " of pool b has returned 2");
    assertThat(Http.get(server, "/metrics").body())
        .contains(
            "sarsen_disk_damaged_blocks_total{device=\"%s\",disk=\"db\",pool=\"b\"} 2.0"
                .formatted(device),
            "sarsen_disk_snapshot_damaged{disk=\"db\",snapshot=\"first\"} 1.0");
    server.json("snapshot create db@third");
    await()
        .until(() -> server.run("disk show db").out().contains("snapshot second, snapshot third"));
    try (Initiator disk = connect("db")) {
      assertThatThrownBy(() -> disk.read(MIB, 2 * BLOCK).join()).hasMessageContaining("3/11/00");
      assertThat(disk.read(MIB + BLOCK, BLOCK).join())
          .isEqualTo(Arrays.copyOfRange(NEW, BLOCK, 2 * BLOCK));
      server.json("disk move db --to c --wait");
      assertThatThrownBy(() -> disk.read(MIB, BLOCK).join()).hasMessageContaining("3/11/00");
      disk.write(MIB, OLD).join();
      assertThat(disk.read(MIB, MIB).join()).isEqualTo(OLD);
    }
  }

  @Test
  void checksumsAreAddedToADiskInUseAndTakenAwayAgain() throws Exception {
    server.json("disk create db --size 40M --copies 2 --no-checksums");
    byte[] image = new byte[40 * MIB];
    try (Initiator disk = connect("db")) {
      disk.write(0, OLD).join();
      System.arraycopy(OLD, 0, image, 0, MIB);
      CompletableFuture<?> added =
          CompletableFuture.runAsync(() -> server.json("disk set db --checksums"));
      for (int after = 0; after < 300; after += added.isDone() ? 1 : 0) {
        int offset = MIB + 512 * random.nextInt(38 * MIB / 512);
        byte[] data = Scsi.noise(offset, 512 * (1 + random.nextInt(32)));
        disk.write(offset, data).join();
        System.arraycopy(data, 0, image, offset, data.length);
      }
      added.join();
    }
    assertThat(server.json("disk scrub db --wait").at("/integrity/devices")).isEmpty();
    dataOf(catalog().getFirst().replicas().getFirst()).flip(3, 7);

    assertThat(server.json("disk scrub db --wait").at("/integrity/scrub/repairedBytes").asLong())
        .isPositive();

    assertThat(server.json("disk set db --no-checksums").get("checksums").asBoolean()).isFalse();
    assertThat(server.json("disk scrub db --wait").at("/redundancy/scrub/repairedBytes").asLong())
        .isZero();
    assertThat(readAll("db")).isEqualTo(image);
    await()
        .until(
            () -> catalog().getFirst().replicas(),
            all -> all.stream().allMatch(each -> each.space().released().isEmpty()));
  }

  /** In so large a disk, a write gives checksums to more than its own page. */
  @Test
  void aStrayWriteBesideTheWrittenPartOfATebibyteIsFound() throws Exception {
    server.json("pool create large --device-size 1100G --device", device("large"));
    server.json("disk create db --size 1T --pool large");
    write("db", 0, OLD);
    write("db", (1L << 40) - MIB, OLD);
    ReplicaFile table = tableOf(catalog().getFirst().replicas().getFirst());
    int thirdPage = (ChecksumSizes.HEAD_BYTES + 4 * ChecksumSizes.PAGE_BYTES) / BLOCK;
    await().until(() -> !Arrays.equals(table.read(thirdPage), new byte[BLOCK]));
    server.terminate();
    server = ServerProcess.start(server.data());

    dataOf(catalog().getFirst().replicas().getFirst()).flip(40 * MIB / BLOCK, 7);

    try (Initiator disk = connect("db")) {
      assertThatThrownBy(() -> disk.read(40 * MIB, BLOCK).join()).hasMessageContaining("3/11/00");
      assertThat(disk.read(41 * MIB, BLOCK).join()).containsOnly(0);
      disk.logout().join();
    }
    server.json("disk delete db --yes --force");
    server.json("pool delete large --yes");
  }

  private void rewriteAndSnapshot(String name, int round) {
    if (round > 0) {
      server.json("snapshot delete --yes", name + "@s" + (round - 1));
      images.remove(name + "@s" + (round - 1));
    }
    overwrite(name, 1);
    server.json("snapshot create", name + "@s" + round);
    images.put(name + "@s" + round, images.get(name).clone());
  }

  /** Writes this share of a disk's blocks. No two writes are alike. */
  private void overwrite(String name, double share) {
    byte[] image = images.computeIfAbsent(name, _ -> new byte[BLOCKS * BLOCK]);
    try (Initiator disk = connect(name)) {
      for (int block = 0; block < BLOCKS; block += 4) {
        if (random.nextDouble() < share) {
          ByteBuffer data = ByteBuffer.wrap(Scsi.noise(random.nextInt(), 4 * BLOCK));
          IntStream.range(0, 4).forEach(i -> data.putInt(i * BLOCK, MAGIC));
          data.get(0, image, block * BLOCK, 4 * BLOCK);
          disk.write((long) block * BLOCK, data.array()).join();
        }
      }
      disk.logout().join();
    }
  }

  /** Notes what a dropped write would leave of each block. */
  private void remember(DiskRecord disk, Map<List<Object>, byte[]> earlier) throws IOException {
    for (ReplicaRecord replica : disk.replicas()) {
      for (ReplicaFile file : List.of(dataOf(replica), tableOf(replica))) {
        for (int block : used(file)) {
          earlier.put(List.of(file.device(), file.offsetOf(block)), file.read(block));
        }
      }
    }
  }

  /**
   * Damages each copy's map and checksums once, which hold everything twice, and its data often.
   * Returns what the blocks held that are now bad on every copy.
   */
  private Set<ByteBuffer> damage(DiskRecord disk, Map<List<Object>, byte[]> earlier)
      throws IOException {
    List<ReplicaFile> copies = disk.replicas().stream().map(this::dataOf).toList();
    Map<Integer, byte[]> data = new TreeMap<>();
    List<Integer> map = new ArrayList<>();
    for (int block : used(copies.getFirst())) {
      byte[] bytes = copies.getFirst().read(block);
      if (ByteBuffer.wrap(bytes).getInt() == MAGIC) {
        data.put(block, bytes);
      } else {
        map.add(block);
      }
    }
    for (ReplicaRecord replica : disk.replicas()) {
      damage("map", dataOf(replica), map, earlier);
      damage("checksums", tableOf(replica), used(tableOf(replica)), earlier);
    }
    for (int left = PER_DISK_AND_ROUND - 2 * copies.size(); left > 0; left--) {
      damage(
          "data", copies.get(random.nextInt(copies.size())), List.copyOf(data.keySet()), earlier);
    }
    Set<ByteBuffer> lost = new HashSet<>();
    for (Map.Entry<Integer, byte[]> block : data.entrySet()) {
      int good = 0;
      for (ReplicaFile copy : copies) {
        good += Arrays.equals(copy.read(block.getKey()), block.getValue()) ? 1 : 0;
      }
      if (good == 0) {
        lost.add(ByteBuffer.wrap(block.getValue()));
      }
    }
    return lost;
  }

  /** Flips a bit, drops a write or swaps two blocks, so that at least one block changes. */
  private void damage(
      String what, ReplicaFile file, List<Integer> blocks, Map<List<Object>, byte[]> earlier)
      throws IOException {
    int block = blocks.get(random.nextInt(blocks.size()));
    int other = blocks.get(random.nextInt(blocks.size()));
    byte[] before = file.read(block);
    int kind = random.nextInt(3);
    switch (kind) {
      case 0 -> file.flip(block, random.nextInt(BLOCK * Byte.SIZE));
      case 1 ->
          file.write(
              block,
              earlier.getOrDefault(List.of(file.device(), file.offsetOf(block)), new byte[BLOCK]));
      default -> {
        file.write(block, file.read(other));
        file.write(other, before);
      }
    }
    if (Arrays.equals(before, file.read(block))) {
      damage(what, file, blocks, earlier);
    } else {
      counts.merge(what, 1, Integer::sum);
      counts.merge(List.of("flipped", "dropped", "swapped").get(kind), 1, Integer::sum);
    }
  }

  /** Reads in pieces of 64 KiB, and block by block those that have a block with no good copy. */
  private void check(String name, byte[] image, Set<ByteBuffer> lost) {
    IntPredicate isLost = block -> lost.contains(ByteBuffer.wrap(image, block * BLOCK, BLOCK));
    try (Initiator disk = connect(name)) {
      for (int block = 0; block < BLOCKS; ) {
        int count =
            IntStream.range(block, Math.min(BLOCKS, block + 16)).anyMatch(isLost) || block % 16 != 0
                ? 1
                : 16;
        byte[] found =
            disk.read((long) block * BLOCK, count * BLOCK).exceptionally(_ -> null).join();
        counts.merge(found == null ? "reads that failed" : "reads", 1, Integer::sum);
        if (found != null || !isLost.test(block)) {
          int at = block;
          assertThat(found)
              .as(
                  () ->
                      "block %d of %s, after %s: %s"
                          .formatted(
                              at, name, counts, server.json("disk show", name.split("@")[0])))
              .isEqualTo(Arrays.copyOfRange(image, block * BLOCK, (block + count) * BLOCK));
        }
        block += count;
      }
      disk.logout().join();
    }
  }

  private static List<Integer> used(ReplicaFile file) throws IOException {
    List<Integer> blocks = new ArrayList<>();
    for (int block = 0; block < file.blocks(); block++) {
      if (!Arrays.equals(file.read(block), new byte[BLOCK])) {
        blocks.add(block);
      }
    }
    return blocks;
  }

  private static int find(ReplicaFile file, byte[] bytes) throws IOException {
    int block = 0;
    while (!Arrays.equals(file.read(block), bytes)) {
      block++;
    }
    return block;
  }

  private List<DiskRecord> catalog() throws IOException {
    Path export = folder.resolve("export.json");
    Files.deleteIfExists(export);
    server.run("catalog export", export).succeeded();
    return StoredForm.readBackup(Files.readAllBytes(export)).disks();
  }

  private ReplicaFile dataOf(ReplicaRecord replica) {
    return new ReplicaFile(device(replica.pool()), replica.space().extents());
  }

  private ReplicaFile tableOf(ReplicaRecord replica) {
    return new ReplicaFile(device(replica.pool()), replica.space().tableExtents());
  }
}
