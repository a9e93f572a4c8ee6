package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.runtime.World.SECOND;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.ownership.CatalogFollower;
import io.sarsen.cluster.ownership.Redirects;
import io.sarsen.cluster.rpc.GatewayRpc;
import io.sarsen.domain.disk.ReplicaReport;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.server.gateway.LocalDisks;
import io.sarsen.server.gateway.LocalGateway;
import io.sarsen.server.simulation.runtime.Monitor;
import io.sarsen.server.simulation.runtime.SimulatedProcess;
import java.util.List;

/**
 * One run of the product's gateway, wired as {@link io.sarsen.server.role.GatewayRole} wires it.
 */
final class SimulatedGateway {
  final SimulatedProcess process;
  final Member member;

  private final SimulatedCatalog catalog;
  private LocalDisks disks;
  private LocalGateway product;
  private CatalogFollower follower;

  SimulatedGateway(Cluster cluster, String name) {
    process = new SimulatedProcess(cluster.world, name);
    member = cluster.join(Member.Role.GATEWAY, process);
    catalog = new SimulatedCatalog(cluster, process);
    process.add(new SimulatedPortal(cluster, process, member));
    process.post(() -> start(cluster));
  }

  private void start(Cluster cluster) {
    SimulatedPools pools =
        new SimulatedPools(
            cluster, process, catalog.cache(), () -> process.spawn(follower::follow));
    disks = new LocalDisks(null, null, pools::queue, catalog, /* shared= */ true);
    product = new LocalGateway(null, disks);
    follower =
        new CatalogFollower(
            member.incarnation(),
            new Redirects(List.of(SimulatedPortal.ADDRESS), List.of(), _ -> List.of()),
            catalog,
            disks,
            pools,
            cluster.world::nowNs);
    cluster.calls.offer(member, Gateways.class, product, follower);
    cluster.calls.offer(member, GatewayRpc.class, follower, follower);
    process.repeat(SECOND, follower::follow);
    if (cluster.defect == Defect.ACKNOWLEDGES_BEFORE_THE_COMMIT) {
      process.repeat(0, this::dropFailedCopies);
    }
  }

  private void dropFailedCopies() {
    Monitor.enter(follower);
    for (Gateways.CopyReport report : product.copyReports()) {
      DiskRecord disk = catalog.cache().disk(report.disk()).orElseThrow().disk();
      report.columns().stream()
          .flatMap(column -> column.replicas().stream())
          .filter(each -> each.condition() == ReplicaReport.Condition.FAILED)
          .map(ReplicaReport::pool)
          .filter(pool -> disk.pools().contains(pool) && disk.canSpare(pool))
          .findFirst()
          .ifPresent(pool -> product.serve(disk.withState(pool, ReplicaState.STALE, 0)));
    }
    Monitor.exit(follower);
  }
}
