package io.sarsen.cli.demo;

import static java.util.Objects.requireNonNull;

import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.domain.units.Units;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import io.sarsen.manager.api.ContractSpec;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.PoolView;
import io.sarsen.manager.disks.Disks;
import io.sarsen.server.role.StandaloneServer;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;

/**
 * The demo's scenario, on a server that is running. The contracts follow the pool's measured speed.
 */
final class Demo {

  private static final long DISK_BYTES = 8L << 30;
  private static final int SMALL_BYTES = 4096;
  private static final int BURST = 16;
  private static final double PERCENTILE = 99;

  /** What the demo found. */
  record Report(PoolView pool, Problem refusal, List<Result> disks, PoolLoss.Report poolLoss) {}

  /** One disk as the server measured it, and its reads as the initiator did. */
  record Result(
      DiskView disk, String load, double clientIops, double clientP50Ms, double clientP99Ms) {}

  private record Tenant(
      String name,
      int requestBytes,
      String load,
      Function<Load, CompletableFuture<Histogram>> drive) {}

  private final StandaloneServer server;
  private final Disks disks;
  private final Consumer<String> narrator;

  Demo(StandaloneServer server, Consumer<String> narrator) {
    this.server = server;
    this.disks = server.manager().disks();
    this.narrator = narrator;
  }

  /** Throws {@link CommandException} if {@code stop} completes first. */
  Report run(Duration length, Path folder, CompletableFuture<?> stop) throws IOException {
    PoolView pool = server.manager().pools().list().getFirst();
    double minMs = requireNonNull(pool.leastLatencyMs());
    narrator.accept(
        "It measures %s random reads a second, and one can take %s.\n"
            .formatted(Units.number(pool.capacityIops()), Units.time(minMs * 1e6)));
    double iops = roundUp(pool.capacityIops() / 6);
    // Long enough for a whole burst to be served from under half of the pool.
    double latencyMs = roundUp(minMs + BURST * 1e3 / (0.45 * pool.capacityIops()));

    create("db", iops, latencyMs);
    List<Tenant> tenants =
        List.of(
            new Tenant("db", SMALL_BYTES, "4KiB, at random times", load -> load.arrive(0.7 * iops)),
            noisy("noisy-1", SMALL_BYTES, 32),
            noisy("noisy-2", SMALL_BYTES, 32),
            noisy("backup", 1 << 20, 4));
    Problem refusal = refused(roundUp(0.9 * pool.capacityIops()), latencyMs);

    narrator.accept("\nReading all four disks over iSCSI for " + length.toSeconds() + " s...\n");
    List<Result> results = drive(tenants, length, stop);
    PoolView busy = server.manager().pools().show(pool.name());
    return new Report(busy, refusal, results, new PoolLoss(server, narrator).run(folder));
  }

  private Tenant noisy(String name, int requestBytes, int depth) {
    narrator.accept("$ sarsen disk create %s --size %s".formatted(name, Units.size(DISK_BYTES)));
    disks.create(request(name, ContractSpec.NONE));
    return new Tenant(
        name,
        requestBytes,
        Units.size(requestBytes) + ", " + depth + " at once",
        load -> load.flood(depth));
  }

  private void create(String name, double iops, double latencyMs) {
    narrator.accept(
        "$ sarsen disk create %s --size %s --iops %s --burst %d --latency %s"
            .formatted(
                name,
                Units.size(DISK_BYTES),
                Units.number(iops),
                BURST,
                Units.time(latencyMs * 1e6)));
    ContractSpec contract =
        new ContractSpec(iops, null, null, BURST, latencyMs, PERCENTILE, null, null, null);
    disks.create(request(name, contract));
  }

  private static NewDisk request(String name, ContractSpec contract) {
    return new NewDisk(
        name, DISK_BYTES, null, null, contract, null, false, null, null, null, null, null);
  }

  private Problem refused(double iops, double latencyMs) {
    try {
      create("greedy", iops, latencyMs);
    } catch (ManagerException e) {
      narrator.accept(e.problem().message());
      return e.problem();
    }
    throw CommandException.failed("A contract that overfills the pool was admitted.");
  }

  private List<Result> drive(List<Tenant> tenants, Duration length, CompletableFuture<?> stop) {
    List<Initiator> initiators = new ArrayList<>();
    try (EventLoops loops = EventLoops.startWithoutPolling()) {
      for (Tenant tenant : tenants) {
        LoginOptions login = LoginOptions.to(server.portal(), disks.show(tenant.name()).iqn());
        initiators.add(Initiator.connect(loops, login).join());
      }
      List<CompletableFuture<Histogram>> runs = new ArrayList<>();
      for (Tenant tenant : tenants) {
        Load load = new Load(initiators.get(runs.size()), tenant.requestBytes(), length);
        runs.add(tenant.drive().apply(load));
      }
      CompletableFuture.anyOf(
              stop, CompletableFuture.allOf(runs.toArray(CompletableFuture<?>[]::new)))
          .join();
      initiators.forEach(initiator -> initiator.logout().join());
      if (stop.isDone()) {
        throw CommandException.failed("The demo was stopped.");
      }
      return IntStream.range(0, tenants.size())
          .mapToObj(i -> result(tenants.get(i), runs.get(i).join(), length))
          .toList();
    }
  }

  private Result result(Tenant tenant, Histogram nanos, Duration length) {
    return new Result(
        disks.show(tenant.name()),
        tenant.load(),
        nanos.getTotalCount() * 1e3 / length.toMillis(),
        nanos.getValueAtPercentile(50) / 1e6,
        nanos.getValueAtPercentile(PERCENTILE) / 1e6);
  }

  private static double roundUp(double value) {
    return 10 * Math.ceil(value / 10);
  }
}
