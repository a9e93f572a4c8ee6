package io.sarsen.gateway;

import static io.sarsen.gateway.Cdbs.GOOD;
import static io.sarsen.gateway.Cdbs.filled;
import static io.sarsen.gateway.Cdbs.write;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.gateway.export.Limits;
import io.sarsen.iscsi.pdu.TaskFunction;
import io.sarsen.storage.IoStatus;
import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Commands whose pool is unavailable for a while. */
class OutageTest extends PortalFixture {

  private RawClient host;

  @BeforeEach
  void loseThePool() throws IOException {
    restart(Limits.DEFAULT);
    host = login(HOST_A);
    volume.status = IoStatus.UNAVAILABLE;
  }

  @Test
  void aCommandIsHeldAndSucceedsOnceThePoolIsBack() throws IOException {
    int tag = host.startOut(write(0, 1), filled(7, 512));
    eventually(() -> assertThat(volume.seen()).hasSizeGreaterThan(1));
    host.expectSilence();

    volume.status = IoStatus.OK;

    assertThat(host.answer(tag).status()).isEqualTo(GOOD);
    assertThat(volume.content(0, 512)).containsOnly(7);
  }

  @Test
  void aHeldCommandIsAbortedAtOnceAndNeverLands() throws IOException {
    int aborted = host.startOut(write(0, 1), filled(7, 512));
    int later = host.startOut(write(1, 1), filled(8, 512));
    eventually(() -> assertThat(volume.seen()).hasSizeGreaterThan(1));

    host.startManagement(TaskFunction.ABORT_TASK, aborted);
    assertThat(host.managementResponse()).isEqualTo(TaskFunction.FUNCTION_COMPLETE);
    volume.status = IoStatus.OK;

    assertThat(host.answer(later).status()).isEqualTo(GOOD);
    assertThat(volume.content(0, 512)).containsOnly(0);
  }
}
