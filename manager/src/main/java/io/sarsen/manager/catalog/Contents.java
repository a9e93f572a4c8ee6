package io.sarsen.manager.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import java.util.Map;

/**
 * A whole catalog.
 *
 * @param scsiReservations each disk's persistent reservations by its NAA id, as opaque bytes
 */
public record Contents(
    @JsonProperty("pools") List<PoolRecord> pools,
    @JsonProperty("disks") List<DiskRecord> disks,
    @JsonProperty("scsiReservations") Map<String, byte[]> scsiReservations) {

  public Contents {
    pools = List.copyOf(pools);
    disks = List.copyOf(disks);
    scsiReservations = Map.copyOf(scsiReservations);
  }
}
