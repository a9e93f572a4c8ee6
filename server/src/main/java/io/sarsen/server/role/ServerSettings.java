package io.sarsen.server.role;

import io.sarsen.admission.Rule;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.gateway.Portal;
import io.sarsen.gateway.export.Limits;
import io.sarsen.manager.api.NewPool;
import io.sarsen.manager.history.HistoryStore;
import io.sarsen.manager.http.AdminServer;
import io.sarsen.server.folder.DataFolder;
import io.sarsen.storage.loop.EventLoops;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;

/**
 * How a server is to run.
 *
 * @param defaultPool what to make the pool {@code default} of; with no devices, files of its own
 * @param scheduled false to serve requests in order of arrival, for comparison
 */
public record ServerSettings(
    DataFolder folder,
    InetSocketAddress portal,
    InetSocketAddress admin,
    AdminServer.@Nullable Tls tls,
    NewPool defaultPool,
    boolean scheduled,
    Rule rule,
    HistoryStore histories) {

  Portal bindPortal(EventLoops loops) {
    return Addresses.listen(
        "--portal", () -> Portal.bind(loops, portal, OpenFiles.fit(Limits.DEFAULT)));
  }

  AdminServer bindAdmin() {
    return Addresses.listen("--admin", () -> new AdminServer(admin, tls));
  }

  String adminScheme() {
    return tls == null ? "http://" : "https://";
  }
}
