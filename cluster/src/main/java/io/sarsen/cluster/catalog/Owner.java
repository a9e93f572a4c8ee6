package io.sarsen.cluster.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;

/**
 * The gateway that serves a disk, identified by its fencing epoch; 0 for none.
 *
 * @param sinceRevision the catalog's revision at which the disk was last assigned
 */
public record Owner(
    @JsonProperty("epoch") long epoch, @JsonProperty("sinceRevision") long sinceRevision) {

  public static final Owner NOBODY = new Owner(0, 0);
}
