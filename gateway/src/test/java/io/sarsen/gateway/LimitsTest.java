package io.sarsen.gateway;

import static io.sarsen.gateway.Cdbs.GOOD;
import static io.sarsen.gateway.Cdbs.TEST_UNIT_READY;
import static io.sarsen.gateway.Cdbs.read;
import static io.sarsen.gateway.Cdbs.write;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.gateway.export.Limits;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class LimitsTest extends PortalFixture {

  private static final Duration SHORT = Duration.ofMillis(100);

  @Test
  void oneConnectionTooManyIsToldSo() throws IOException {
    restart(counts(1, 9, 9));
    RawClient first = login(HOST_A);
    assertThat(loginStatus(HOST_B, IQN)).isEqualTo(0x0302);
    assertThat(first.run(TEST_UNIT_READY).status()).isEqualTo(GOOD);
    first.close();
    eventually(() -> assertThat(loginStatus(HOST_B, IQN)).isZero());
  }

  @Test
  void aFullDiskRefusesANewSessionButReinstatesAnOldOne() throws IOException {
    restart(counts(9, 9, 1));
    export(describe("other"), 1);
    login(HOST_A);
    assertThat(loginStatus(HOST_B, IQN)).isEqualTo(0x0302);
    assertThat(loginStatus(HOST_B, iqn("other"))).isZero();
    assertThat(loginStatus(HOST_A, IQN)).isZero();
  }

  @Test
  void silentSocketsMakeWayForARealLogin() throws IOException {
    restart(counts(9, 1, 9));
    RawClient silent = connect();
    silent.loginStep(0, "InitiatorName=" + HOST_B, "TargetName=" + IQN);
    login(HOST_A);
    assertThat(silent.awaitClose()).isZero();
  }

  @Test
  void aLoginThatDoesNotEndIsClosed() throws IOException {
    restart(times(SHORT, NEVER, NEVER));
    assertThat(connect().awaitClose()).isZero();
    assertThat(LogRecord.messages())
        .anyMatch(line -> line.contains("no session with a disk after 100 ms"));
  }

  @Test
  void anOversizedPduIsRefusedOnItsHeaderAlone() throws IOException {
    RawClient client = login(HOST_A);
    client.send(
        client.request(Opcode.NOP_OUT, Flag.FINAL).dataSegmentLength((1 << 20) + 1).toBytes());
    assertThat(client.awaitClose()).isZero();
    assertThat(LogRecord.messages())
        .anyMatch(line -> line.contains("1048577 bytes, where the limit is 1048576"));
  }

  @Test
  void loginTextThatNeverEndsIsCutOff() throws IOException {
    RawClient client = connect();
    String pair = "X-a=" + "x".repeat(8000);
    for (int i = 0; i < 4; i++) {
      assertThat(client.loginStep(Flag.CONTINUE, pair).header().loginStatus()).isZero();
    }
    client.send(Pdu.login(Flag.CONTINUE, Pdu.ISID, 0, pair));
    assertThat(client.awaitClose()).isZero();
  }

  @Test
  void refusedLoginsCannotFillTheLog() throws IOException {
    for (int i = 0; i < 150; i++) {
      loginStatus(HOST_A, iqn("absent"));
    }
    assertThat(LogRecord.messages())
        .hasSizeBetween(61, 122)
        .anyMatch(line -> line.contains("go unlogged"));
  }

  @Test
  void aDeadHostGivesUpAnExclusiveDisk() throws IOException {
    restart(times(NEVER, SHORT, Duration.ofSeconds(1)));
    portal.update(withAccess(disk, EXCLUSIVE)).join();
    RawClient dead = login(HOST_A);
    dead.startPing(new byte[0]);
    assertThat(dead.awaitClose()).isPositive();
    assertThat(LogRecord.messages()).anyMatch(line -> line.contains("has not answered a ping"));
    eventually(() -> assertThat(loginStatus(HOST_B, IQN)).isZero());
  }

  @Test
  void firmwareThatNeverAnswersAPingKeepsItsDisk() throws IOException, InterruptedException {
    restart(times(NEVER, SHORT, SHORT.multipliedBy(3)));
    RawClient firmware = login(HOST_A);
    Pdu ping = firmware.receive();
    assertThat(ping.opcode()).isEqualTo(Opcode.NOP_IN);
    assertThat(ping.get(Field.TARGET_TRANSFER_TAG)).isNotEqualTo(Header.NO_TAG);
    Thread.sleep(SHORT.multipliedBy(7));
    assertThat(firmware.run(TEST_UNIT_READY).status()).isEqualTo(GOOD);
  }

  @Test
  void aWriteWhoseDataNeverComesDoesNotHoldMemoryForEver() throws IOException {
    restart(times(NEVER, NEVER, SHORT));
    RawClient client = login(HOST_A);
    client.command(Flag.WRITE | Flag.FINAL, write(0, 8), 4096, new byte[0]);
    client.awaitClose();
    assertThat(LogRecord.messages()).anyMatch(line -> line.contains("held back the data"));
  }

  @Test
  void answersThatAreNeverReadDoNotHoldMemoryForEver() throws IOException {
    restart(times(NEVER, NEVER, SHORT));
    RawClient client = login(HOST_A, "MaxRecvDataSegmentLength=262144");
    for (int i = 0; i < 16; i++) {
      client.startIn(read(0, 8192), 4 << 20);
    }
    awaitSessions(0);
  }

  private static Limits times(Duration login, Duration pingAfter, Duration peer) {
    return new Limits(99, 99, 9, login, pingAfter, peer, NEVER, 128, 64 << 20, 256 << 20);
  }
}
