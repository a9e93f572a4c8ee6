package io.sarsen.server.role;

import io.sarsen.admission.Rule;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.gateway.Portal;
import io.sarsen.gateway.export.Limits;
import io.sarsen.manager.history.HistoryStore;
import io.sarsen.manager.http.AdminServer;
import io.sarsen.server.folder.DataFolder;
import io.sarsen.storage.loop.EventLoops;
import java.net.InetSocketAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * How a server is to run.
 *
 * @param advertised what others are told in place of the addresses listened on; port 0 keeps a port
 * @param defaultPool what to make the pool {@code default} of; with no devices, files of its own
 * @param scheduled false to serve requests in order of arrival, for comparison
 */
public record ServerSettings(
    DataFolder folder,
    List<InetSocketAddress> portals,
    List<InetSocketAddress> advertised,
    InetSocketAddress admin,
    AdminServer.@Nullable Tls tls,
    NewPool defaultPool,
    boolean scheduled,
    Rule rule,
    HistoryStore histories) {

  Portal bindPortal(EventLoops loops) {
    Portal portal =
        Addresses.listen(
            "--portal",
            () -> Portal.bind(loops, portals, advertised, OpenFiles.fit(Limits.DEFAULT)));
    // The ready line has the first alone.
    portal.group().listening().stream()
        .skip(1)
        .forEach(
            other ->
                LoggerFactory.getLogger(Portal.class)
                    .info("Another portal is at {}", Addresses.text(other)));
    return portal;
  }

  AdminServer bindAdmin() {
    return Addresses.listen("--admin", () -> new AdminServer(admin, tls));
  }

  String adminScheme() {
    return tls == null ? "http://" : "https://";
  }
}
