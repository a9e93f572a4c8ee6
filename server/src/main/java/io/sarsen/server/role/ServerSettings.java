package io.sarsen.server.role;

import io.sarsen.admission.Rule;
import io.sarsen.manager.api.NewPool;
import io.sarsen.manager.history.HistoryStore;
import io.sarsen.manager.http.AdminServer;
import io.sarsen.server.folder.DataFolder;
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
    HistoryStore histories) {}
