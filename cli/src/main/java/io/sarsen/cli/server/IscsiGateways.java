package io.sarsen.cli.server;

import io.sarsen.gateway.export.Export;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.control.Gateways;

/** Answers what follows from iSCSI's rules alone, wherever the gateways run. */
public interface IscsiGateways extends Gateways {

  @Override
  default String newIdentity() {
    return Export.randomNaa();
  }

  @Override
  default void check(DiskRecord disk) {
    try {
      Translation.export(disk);
    } catch (IllegalArgumentException e) {
      throw ManagerException.invalid(String.valueOf(e.getMessage()));
    }
  }
}
