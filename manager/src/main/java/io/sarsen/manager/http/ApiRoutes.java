package io.sarsen.manager.http;

import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.NewPool;
import io.sarsen.manager.api.PoolCalibration;
import io.sarsen.manager.api.PoolChange;
import io.sarsen.manager.api.PoolRepair;
import io.sarsen.manager.service.Disks;
import io.sarsen.manager.service.Manager;
import io.sarsen.manager.service.Pools;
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
                "/pools/{name}/repair",
                r -> pools.repair(r.name(), r.body(PoolRepair.class))),
            new Route(
                "GET",
                ROOT + "/catalog",
                _ -> new Response(200, Response.JSON_TYPE, manager.backup())));
    List<String> index = routes.stream().map(route -> route.method() + " " + route.path()).toList();
    return Stream.concat(Stream.of(json("GET", "", _ -> Map.of("routes", index))), routes.stream())
        .toList();
  }

  private static Route json(String method, String path, Function<Request, Object> handler) {
    return new Route(method, ROOT + path, request -> Response.json(200, handler.apply(request)));
  }
}
