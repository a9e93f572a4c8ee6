package io.sarsen.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.iscsi.login.LoginStage;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import java.io.IOException;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NegotiationTest extends PortalFixture {

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "HeaderDigest | None,CRC32C | None",
        "DataDigest | MD5 | Reject",
        "MaxBurstLength | 16776192 | 4194304",
        "MaxBurstLength | 0x1000 | 4096",
        "MaxBurstLength | 511 | Reject",
        "FirstBurstLength | 16777215 | 65536",
        "MaxConnections | 8 | 1",
        "MaxOutstandingR2T | 16 | 1",
        "ErrorRecoveryLevel | 2 | 0",
        "DefaultTime2Wait | 2 | 2",
        "DefaultTime2Retain | 20 | 0",
        "DataPDUInOrder | No | Yes",
        "InitialR2T | Maybe | Reject",
        "OFMarker | Yes | No",
        "X-com.example.key | 1 | NotUnderstood"
      })
  void eachKeyGetsTheAnswerThatItsRuleGives(String key, String offer, String result)
      throws IOException {
    assertThat(connect().tryLogin(HOST_A, IQN, key + "=" + offer).keys())
        .containsEntry(key, result)
        .containsEntry("TargetPortalGroupTag", "1");
  }

  @Test
  void theFirstBurstIsNoLongerThanAnyBurst() throws IOException {
    assertThat(
            connect().tryLogin(HOST_A, IQN, "FirstBurstLength=65536", "MaxBurstLength=4096").keys())
        .containsEntry("FirstBurstLength", "4096");
  }

  @Test
  void loginTextMayBeSplitAnywhere() throws IOException {
    RawClient client = connect();
    byte[] text = Pdu.text("InitiatorName=" + HOST_A, "TargetName=" + IQN);
    Header first =
        Pdu.login(Flag.CONTINUE | LoginStage.stay(LoginStage.OPERATIONAL), Pdu.ISID, 0).header();
    client.send(new Pdu(first, Arrays.copyOf(text, 21)));
    assertThat(client.receive().data()).isEmpty();
    Header second = Pdu.login(RawClient.TO_FULL_FEATURE, Pdu.ISID, 0).header();
    client.send(new Pdu(second, Arrays.copyOfRange(text, 21, text.length)));
    assertThat(client.receive().header().tsih()).isPositive();
  }

  @ParameterizedTest
  @CsvSource({
    "TargetName=iqn.x, 0x0207",
    "InitiatorName=iqn.a, 0x0207",
    "InitiatorName=iqn.a SessionType=Other, 0x0209",
    "InitiatorName=iqn.a InitiatorName=iqn.b, 0x0200",
    "InitiatorName, 0x0200"
  })
  void aBadLoginGetsItsStatusAndIsClosed(String pairs, int status) throws IOException {
    RawClient client = connect();
    assertThat(client.loginStep(RawClient.TO_FULL_FEATURE, pairs.split(" ")).header().loginStatus())
        .isEqualTo(status);
    assertThat(client.awaitClose()).isZero();
  }
}
