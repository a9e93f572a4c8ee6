package io.sarsen.catalog.control;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A request for a pool.
 *
 * @param devices paths on the node
 * @param deviceSizeBytes the size of each file that has to be created
 * @param emulate {@code hdd}, {@code ssd}, {@code hdd-cache} or {@code ssd-cache}, to delay each
 *     request as such a device would
 * @param force whether to take devices that hold other data
 * @param node in a cluster, the node that has the devices
 * @param linkBytesPerSecond the rate of that node's network link, for admission to test too
 */
public record NewPool(
    @JsonProperty("name") String name,
    @JsonProperty("devices") List<String> devices,
    @JsonProperty("deviceSizeBytes") @Nullable Long deviceSizeBytes,
    @JsonProperty("emulate") @Nullable String emulate,
    @JsonProperty("force") boolean force,
    @JsonProperty("node") @Nullable String node,
    @JsonProperty("linkBytesPerSecond") @Nullable Double linkBytesPerSecond) {

  public NewPool named(String newName) {
    return new NewPool(newName, devices, deviceSizeBytes, emulate, force, node, linkBytesPerSecond);
  }

  public NewPool on(@Nullable String newNode) {
    return new NewPool(name, devices, deviceSizeBytes, emulate, force, newNode, linkBytesPerSecond);
  }
}
