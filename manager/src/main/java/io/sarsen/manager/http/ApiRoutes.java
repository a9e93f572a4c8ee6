package io.sarsen.manager.http;

import io.sarsen.manager.api.AdviceRequest;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.NewPool;
import io.sarsen.manager.api.PoolCalibration;
import io.sarsen.manager.api.PoolChange;
import io.sarsen.manager.api.PoolLoad;
import io.sarsen.manager.api.PoolRepair;
import io.sarsen.manager.api.RebalanceRequest;
import io.sarsen.manager.api.RebalancingView;
import io.sarsen.manager.api.TracePoll;
import io.sarsen.manager.service.Advisor;
import io.sarsen.manager.service.Disks;
import io.sarsen.manager.service.Manager;
import io.sarsen.manager.service.Moves;
import io.sarsen.manager.service.Pools;
import io.sarsen.manager.service.Rebalancing;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;

/** Version 1 of the admin API. */
public final class ApiRoutes {

  private static final String ROOT = "/api/v1";

  private ApiRoutes() {}

  public static List<Route> of(Manager manager) {
    Disks disks = manager.disks();
    Pools pools = manager.pools();
    List<Route> routes =
        List.of(
            json("GET", "/disks", _ -> disks.list()),
            json("POST", "/disks", r -> disks.create(r.body(NewDisk.class))),
            json("GET", "/disks/{name}", r -> disks.show(r.name())),
            json("POST", "/disks/{name}", r -> disks.change(r.name(), r.body(DiskChange.class))),
            json("DELETE", "/disks/{name}", r -> disks.delete(r.name(), r.flag("force"))),
            json("GET", "/pools", _ -> pools.list()),
            json("POST", "/pools", r -> pools.create(r.body(NewPool.class))),
            json("GET", "/pools/{name}", r -> pools.show(r.name())),
            json("POST", "/pools/{name}", r -> pools.change(r.name(), r.body(PoolChange.class))),
            json("DELETE", "/pools/{name}", r -> pools.delete(r.name())),
            json(
                "POST",
                "/pools/{name}/calibrate",
                r -> pools.calibrate(r.name(), r.body(PoolCalibration.class))),
            json(
                "POST",
                "/pools/{name}/measure",
                r -> pools.measure(r.name(), r.body(PoolLoad.class))),
            json(
                "POST",
                "/pools/{name}/repair",
                r -> pools.repair(r.name(), r.body(PoolRepair.class))),
            new Route(
                "GET",
                ROOT + "/catalog",
                _ -> new Response(200, Response.JSON_TYPE, manager.backup())));
    routes = Stream.concat(routes.stream(), moving(manager)).toList();
    List<String> index = routes.stream().map(route -> route.method() + " " + route.path()).toList();
    return Stream.concat(Stream.of(json("GET", "", _ -> Map.of("routes", index))), routes.stream())
        .toList();
  }

  private static Stream<Route> moving(Manager manager) {
    Moves moves = manager.moves();
    Advisor advisor = manager.advisor();
    Rebalancing loop = manager.rebalancing();
    return Stream.of(
        json("GET", "/disks/{name}/move", r -> moves.show(r.name())),
        json("POST", "/disks/{name}/move", r -> moves.start(r.name(), r.body(MoveRequest.class))),
        json("DELETE", "/disks/{name}/move", r -> moves.cancel(r.name())),
        json(
            "POST",
            "/disks/{name}/advice",
            r -> advisor.advise(r.name(), r.body(AdviceRequest.class).windowSeconds())),
        json("POST", "/disks/{name}/trace", r -> advisor.trace(r.name(), r.body(TracePoll.class))),
        json(
            "POST",
            "/pools/{name}/drain",
            r -> loop.drain(r.name(), r.body(RebalanceRequest.class))),
        json("GET", "/rebalancing", _ -> loop.status()),
        json("POST", "/rebalancing", r -> loop.rebalance(r.body(RebalanceRequest.class))),
        json("DELETE", "/rebalancing", _ -> loop.cancel()),
        json(
            "POST",
            "/rebalancing/automatic",
            r -> loop.setAutomatic(r.body(RebalancingView.Automatic.class))),
        json("DELETE", "/rebalancing/automatic", _ -> loop.setAutomatic(null)));
  }

  private static Route json(String method, String path, Function<Request, Object> handler) {
    return new Route(method, ROOT + path, request -> Response.json(200, handler.apply(request)));
  }
}
