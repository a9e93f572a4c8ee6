package io.sarsen.server.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.catalog.Catalog;
import io.sarsen.domain.access.Attachments;
import io.sarsen.domain.access.Attachments.Host;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class CatalogDiskStoresTest {

  private volatile Attachments stored = Attachments.NONE;
  private int saves;

  @Test
  void aRestoreFencesAHostThatTheCatalogFailedToStore() {
    Catalog failingOnce =
        (Catalog)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {Catalog.class},
                (_, method, arguments) ->
                    method.getName().equals("attachments") ? stored : save(arguments[1]));
    Host host = new Host("h", "h,i,0x00023d000001", "::1", false, false, false);
    try (CatalogDiskStores stores = new CatalogDiskStores(failingOnce, "boot")) {
      CompletableFuture<Void> atWithdrawal =
          stores
              .of("naa")
              .saveAttachments(new Attachments(List.of(host), "", false))
              .toCompletableFuture();

      stores.fenceHosts("naa");

      assertThat(atWithdrawal).isCompletedExceptionally();
      assertThat(stored.hosts()).containsExactly(host.with(true, false));
    }
  }

  private synchronized Object save(Object attachments) {
    if (saves++ == 0) {
      throw new UncheckedIOException(new IOException("The catalog does not answer."));
    }
    stored = (Attachments) attachments;
    return null;
  }
}
