package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.iscsi.initiator.Initiator;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Two gateways that share one pool of emulated hard disks. */
@Tag("slow")
class ClusterIsolationTest extends SharedCluster {

  @Test
  void aPromiseHoldsAgainstNeighboursOnTheOtherGateway() throws Exception {
    cluster.launch(
        "node",
        "n1",
        "--emulate",
        "hdd",
        "--device-size",
        "4G",
        "--device",
        folder.resolve("a"),
        folder.resolve("b"));
    start("m1", "g1", "g2");
    cluster.awaitOnline("m1", 1, 2);
    cluster.json("m1", "disk create promised --size 2G --iops 20 --latency 250ms --percentile 90");
    String own = cluster.owner("m1", "promised");
    String noisy = createOn(other(own), "noisy", "--size 2G");
    String twin = createOn(own, "twin", "--size 2G");

    try (Initiator neighbour = cluster.connect(cluster.login(own, noisy));
        Initiator promised = cluster.connect(cluster.login(own, "promised"));
        Initiator plain = cluster.connect(cluster.login(own, twin))) {
      AtomicBoolean over = new AtomicBoolean();
      IntStream.range(0, 64).forEach(i -> flood(neighbour, new SplittableRandom(i), over));
      CompletableFuture<Void> beside =
          CompletableFuture.runAsync(() -> trickle(plain, over::get), Thread::startVirtualThread);
      AtomicInteger left = new AtomicInteger(60);
      trickle(promised, () -> left.decrementAndGet() < 0);
      over.set(true);
      beside.join();
    }

    JsonNode kept = cluster.json("m1", "disk show promised").get("measured");
    JsonNode unprotected = cluster.json("m1", "disk show", twin).get("measured");
    System.out.println("With a promise: " + kept + "\nWithout: " + unprotected.get("allLatency"));
    assertThat(kept.at("/promise/kept").asBoolean()).isTrue();
    assertThat(kept.at("/promise/requests").asInt()).isGreaterThan(50);
    assertThat(kept.at("/promise/latencyMs").asDouble())
        .isLessThan(unprotected.at("/allLatency/p99Ms").asDouble());
  }

  private static CompletableFuture<?> readAnywhere(Initiator disk, SplittableRandom random) {
    return disk.read(random.nextLong(disk.sizeBytes() / 4096) * 4096, 4096);
  }

  private static void flood(Initiator disk, SplittableRandom random, AtomicBoolean over) {
    if (!over.get()) {
      readAnywhere(disk, random).thenRun(() -> flood(disk, random, over));
    }
  }

  private static void trickle(Initiator disk, BooleanSupplier over) {
    for (SplittableRandom random = new SplittableRandom(0); !over.getAsBoolean(); ) {
      readAnywhere(disk, random).join();
      LockSupport.parkNanos(50_000_000);
    }
  }
}
