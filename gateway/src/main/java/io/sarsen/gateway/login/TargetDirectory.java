package io.sarsen.gateway.login;

import io.sarsen.gateway.export.Export;
import java.net.InetSocketAddress;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The targets that a portal knows. Thread-safe. */
public interface TargetDirectory {

  /**
   * A target.
   *
   * @param redirect the portals of the gateway that serves it, if another does
   * @param available false while no portal serves it
   */
  record Listing(Export export, List<InetSocketAddress> redirect, boolean available) {}

  @Nullable Listing find(String iqn);

  Collection<Listing> all();

  PortalGroup portals();
}
