package io.sarsen.manager.http;

import static io.sarsen.manager.http.Route.delete;
import static io.sarsen.manager.http.Route.get;
import static io.sarsen.manager.http.Route.post;

import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.catalog.control.PoolCalibration;
import io.sarsen.catalog.control.PoolLoad;
import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.Response;
import io.sarsen.catalog.control.TracePoll;
import io.sarsen.catalog.control.UnfenceRequest;
import io.sarsen.domain.disk.ChangedRanges;
import io.sarsen.manager.Manager;
import io.sarsen.manager.api.AdviceRequest;
import io.sarsen.manager.api.AdviceView;
import io.sarsen.manager.api.ClusterView;
import io.sarsen.manager.api.DiffRequest;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.MoveView;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.NewSnapshot;
import io.sarsen.manager.api.NewSnapshotGroup;
import io.sarsen.manager.api.Overview;
import io.sarsen.manager.api.PoolChange;
import io.sarsen.manager.api.PoolRepair;
import io.sarsen.manager.api.PoolView;
import io.sarsen.manager.api.RebalanceRequest;
import io.sarsen.manager.api.RebalanceView;
import io.sarsen.manager.api.RebalancingView;
import io.sarsen.manager.api.RebalancingView.Automatic;
import io.sarsen.manager.api.RestoreRequest;
import io.sarsen.manager.api.SalvageRequest;
import io.sarsen.manager.api.Sample;
import io.sarsen.manager.api.SnapshotView;
import io.sarsen.manager.disks.Advisor;
import io.sarsen.manager.disks.Disks;
import io.sarsen.manager.disks.Fills;
import io.sarsen.manager.metrics.Metrics;
import io.sarsen.manager.monitoring.Monitor;
import io.sarsen.manager.moves.Moves;
import io.sarsen.manager.pools.Pools;
import io.sarsen.manager.rebalancing.Rebalancing;
import io.sarsen.manager.snapshots.Snapshots;
import io.sarsen.scheduler.workload.TraceBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** Version 1 of the admin API. Its OpenAPI description is made from this table. */
public final class ApiRoutes {

  static final String HEALTH_PATH = Route.ROOT + "/health";

  private record Index(List<String> routes) {}

  private record Health(String status) {}

  private ApiRoutes() {}

  /** Returns the API of a server that has all three roles. */
  public static Responder of(Manager manager) {
    return of(
        manager,
        () -> {
          throw new ManagerException(
              Problem.Kind.NOT_FOUND, "This server has all three roles, and is in no cluster.");
        });
  }

  public static Responder of(Manager manager, Supplier<ClusterView> cluster) {
    List<Route> all = new ArrayList<>();
    all.add(get("", "List the routes.").gives(Index.class, _ -> index(all)));
    all.add(
        get("/openapi.json", "Describe the routes.")
            .sends(Response.JSON_TYPE, _ -> Response.json(Response.OK, OpenApi.of(all)).body()));
    all.addAll(disks(manager.disks(), manager.advisor()));
    all.add(
        post("/disks/{name}/scrub", "Start comparing a disk's copies.")
            .gives(DiskView.class, r -> manager.scrubs().start(r.name())));
    all.add(
        post(
                "/disks/{name}/salvage",
                "Put a stale copy into service, when every better one is lost, or go on with a"
                    + " damaged block map.")
            .takes(SalvageRequest.class, DiskView.class, manager.salvage()::run));
    all.add(
        post("/disks/{name}/unfence", "Let a disk's fenced hosts write again.")
            .takes(UnfenceRequest.class, DiskView.class, manager.disks()::unfence));
    all.addAll(snapshots(manager.snapshots(), manager.disks().fills()));
    all.addAll(pools(manager.pools()));
    all.addAll(moves(manager.moves(), manager.rebalancing()));
    all.addAll(monitoring(manager.monitor(), manager.pools()));
    all.add(get("/cluster", "Show the members.").gives(ClusterView.class, _ -> cluster.get()));
    all.add(
        get("/catalog", "Export the catalog, with its secrets.")
            .sends(Response.JSON_TYPE, _ -> manager.backup()));
    return new Router(all);
  }

  /**
   * Says whether a request may change something or export secrets. Advice, traces and diffs only
   * read.
   */
  static boolean isAudited(String method, String path) {
    return method.equals("GET")
        ? path.equals(Route.ROOT + "/catalog")
        : !path.matches(Route.ROOT + "/(disks/[^/]*/(advice|trace)|snapshots/[^/]*/diff)");
  }

  private static List<Route> disks(Disks disks, Advisor advisor) {
    return List.of(
        get("/disks", "List the disks.").lists(DiskView.class, _ -> disks.list()),
        post("/disks", "Create a disk, if it is admitted.")
            .takes(NewDisk.class, DiskView.class, (_, body) -> disks.create(body)),
        get("/disks/{name}", "Show a disk.").gives(DiskView.class, r -> disks.show(r.name())),
        post("/disks/{name}", "Change a disk's size, contract, copies, schedule or access.")
            .takes(DiskChange.class, DiskView.class, disks::change),
        delete(
                "/disks/{name}",
                "Delete a disk and its snapshots; with force, even one that has sessions.")
            .gives(DiskView.class, r -> disks.delete(r.name(), r.flag("force")))
            .withFlags("force"),
        post("/disks/{name}/advice", "Suggest a contract for a disk's workload.")
            .takes(AdviceRequest.class, AdviceView.class, advisor::advise),
        post("/disks/{name}/trace", "Start, continue or end a recording of a disk's requests.")
            .takes(TracePoll.class, TraceBuffer.Batch.class, advisor::trace));
  }

  /** Returns the routes of snapshots, in whose paths a snapshot's name is DISK@NAME. */
  private static List<Route> snapshots(Snapshots snapshots, Fills fills) {
    return List.of(
        get("/snapshots", "List the snapshots of all disks.")
            .lists(SnapshotView.class, _ -> snapshots.list(null)),
        get("/disks/{name}/snapshots", "List a disk's snapshots, oldest first.")
            .lists(SnapshotView.class, r -> snapshots.list(r.name())),
        post("/snapshots", "Take a snapshot, if it is admitted.")
            .takes(NewSnapshot.class, SnapshotView.class, (_, body) -> snapshots.create(body)),
        post("/snapshot-groups", "Take snapshots of several disks at one instant, or none.")
            .takesAndLists(NewSnapshotGroup.class, SnapshotView.class, snapshots::create),
        get("/snapshots/{name}", "Show a snapshot, named as DISK@NAME.")
            .gives(SnapshotView.class, r -> snapshots.show(SnapshotName.parse(r.name()))),
        delete("/snapshots/{name}", "Delete a snapshot.")
            .gives(SnapshotView.class, r -> snapshots.delete(SnapshotName.parse(r.name()))),
        post("/snapshots/{name}/restore", "Put a disk back to a snapshot.")
            .takes(
                RestoreRequest.class,
                DiskView.class,
                (name, body) -> fills.restore(SnapshotName.parse(name), body.force())),
        post("/snapshots/{name}/diff", "List the ranges that changed before a later snapshot.")
            .takes(
                DiffRequest.class,
                ChangedRanges.class,
                (name, body) -> snapshots.diff(SnapshotName.parse(name), body)));
  }

  private static List<Route> pools(Pools pools) {
    return List.of(
        get("/pools", "List the pools.").lists(PoolView.class, _ -> pools.list()),
        post("/pools", "Create a pool.")
            .takes(NewPool.class, PoolView.class, (_, body) -> pools.create(body)),
        get("/pools/{name}", "Show a pool.").gives(PoolView.class, r -> pools.show(r.name())),
        post("/pools/{name}", "Change a pool's settings.")
            .takes(PoolChange.class, PoolView.class, pools::change),
        delete("/pools/{name}", "Delete a pool that has no disks.")
            .gives(PoolView.class, r -> pools.delete(r.name())),
        post("/pools/{name}/calibrate", "Measure a pool again, or set its capacity.")
            .takes(PoolCalibration.class, PoolView.class, pools::calibrate),
        post("/pools/{name}/measure", "Put a load on a pool, and give the rate that it reached.")
            .takes(PoolLoad.class, PoolLoad.Result.class, pools::measure),
        post("/pools/{name}/grow", "Take up the space that a pool's devices have gained.")
            .gives(PoolView.class, r -> pools.grow(r.name())),
        post(
                "/pools/{name}/forget",
                "Give a pool up for good, and make its copies again elsewhere.")
            .gives(PoolView.class, r -> pools.forget(r.name())),
        post("/pools/{name}/repair", "Put a pool back into service.")
            .takes(PoolRepair.class, PoolView.class, pools::repair));
  }

  private static List<Route> moves(Moves moves, Rebalancing loop) {
    return List.of(
        get("/disks/{name}/move", "Show a disk's latest move.")
            .gives(MoveView.class, r -> moves.show(r.name())),
        post("/disks/{name}/move", "Start moving a disk to another pool.")
            .takes(MoveRequest.class, DiskView.class, moves::start),
        delete("/disks/{name}/move", "Cancel a disk's move.")
            .gives(DiskView.class, r -> moves.cancel(r.name())),
        post("/pools/{name}/drain", "Move every disk off a pool.")
            .takes(RebalanceRequest.class, RebalanceView.class, loop::drain),
        get("/rebalancing", "Show what rebalancing is doing and has done.")
            .gives(RebalancingView.class, _ -> loop.status()),
        post("/rebalancing", "Plan a rebalancing, or carry one out.")
            .takes(RebalanceRequest.class, RebalanceView.class, (_, body) -> loop.rebalance(body)),
        delete("/rebalancing", "Cancel the rebalancing that is under way.")
            .gives(RebalancingView.class, _ -> loop.cancel()),
        post("/rebalancing/automatic", "Turn automatic rebalancing on.")
            .takes(Automatic.class, RebalancingView.class, (_, body) -> loop.setAutomatic(body)),
        delete("/rebalancing/automatic", "Turn automatic rebalancing off.")
            .gives(RebalancingView.class, _ -> loop.setAutomatic(null)));
  }

  private static List<Route> monitoring(Monitor monitor, Pools pools) {
    return List.of(
        get("/overview", "Show every pool and disk as it is now.")
            .gives(Overview.class, _ -> monitor.overview()),
        get("/disks/{name}/samples", "List a disk's latest samples, oldest first.")
            .lists(Sample.class, r -> monitor.samples(r.name())),
        new Route.Draft("GET", HEALTH_PATH, "Say whether disks can be served, or why not.")
            .gives(
                Health.class,
                _ -> {
                  monitor.requireService();
                  return new Health("ok");
                }),
        new Route.Draft("GET", "/metrics", "Give the metrics, for Prometheus.")
            .sends(Metrics.CONTENT_TYPE, _ -> Metrics.scrape(pools.list(), monitor.totals())));
  }

  private static Index index(List<Route> all) {
    return new Index(all.stream().map(route -> route.method() + " " + route.path()).toList());
  }
}
