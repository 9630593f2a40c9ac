import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Writer;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.ha.HAServiceProtocol.RequestSource;
import org.apache.hadoop.ha.HAServiceProtocol.StateChangeRequestInfo;
import org.apache.hadoop.yarn.api.protocolrecords.KillApplicationRequest;
import org.apache.hadoop.yarn.api.records.ApplicationId;
import org.apache.hadoop.yarn.api.records.ContainerState;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.MiniYARNCluster;
import org.apache.hadoop.yarn.server.resourcemanager.RMContext;

/**
 * Runs YARN in the working directory, and keeps state.json up to date. A line of input is either
 * "fail over" or the id of an application to kill.
 */
public class MiniYarn {
  public static void main(String[] args) {
    try {
      serve(args[0]);
    } catch (Throwable failure) {
      failure.printStackTrace();
    }
    // The cluster's threads would keep the JVM alive.
    Runtime.getRuntime().halt(1);
  }

  static void serve(String expiry) throws Exception {
    System.setProperty("test.build.data", new File("data").getAbsolutePath());
    Configuration conf = new YarnConfiguration();
    Map<String, String> addresses = addresses();
    addresses.forEach(conf::set);
    conf.set("hadoop.tmp.dir", new File("tmp").getAbsolutePath());
    conf.set("yarn.minicluster.fixed.ports", "true");
    conf.set("yarn.minicluster.use-rpc", "true");
    conf.set("yarn.resourcemanager.cluster-id", "mini");
    conf.set("yarn.resourcemanager.ha.automatic-failover.enabled", "false");
    conf.set("yarn.resourcemanager.recovery.enabled", "true");
    conf.set("yarn.resourcemanager.fs.state-store.uri", new File("state").toURI().toString());
    conf.set("yarn.resourcemanager.work-preserving-recovery.scheduling-wait-ms", "1000");
    conf.set("yarn.resourcemanager.connect.retry-interval.ms", "200");
    conf.set("yarn.resourcemanager.nodemanagers.heartbeat-interval-ms", "200");
    conf.set("yarn.am.liveness-monitor.expiry-interval-ms", expiry);
    conf.set("yarn.scheduler.minimum-allocation-mb", "128");
    conf.set("yarn.scheduler.maximum-allocation-mb", "4096");
    String root = "yarn.scheduler.capacity.root.";
    // A ResourceManager reads its queues from the class path whenever it becomes active.
    write("capacity-scheduler.xml", Map.of(
        root + "queues", "default,reports,full",
        root + "default.capacity", "50",
        root + "reports.capacity", "50",
        root + "full.capacity", "0",
        root + "full.maximum-capacity", "0",
        root + "full.maximum-applications", "10"));

    MiniYARNCluster cluster = new MiniYARNCluster("mini", 2, 1, 1, 1);
    cluster.init(conf);
    cluster.start();
    var byUser = new StateChangeRequestInfo(RequestSource.REQUEST_BY_USER);
    context(cluster, 0).getRMAdminService().transitionToActive(byUser);
    if (!cluster.waitForNodeManagersToConnect(120_000)) throw new Error("No NodeManager came.");
    // Clients resolve this name by the system's rules, not by the JVM's hosts file.
    String node = cluster.getNodeManager(0).getNMContext().getNodeId().getHost();
    if (!node.equals("localhost")) throw new Error("The NodeManager calls itself " + node);

    Files.createDirectory(Path.of("conf"));
    write("conf/yarn-site.xml", addresses);

    var input = new BufferedReader(new InputStreamReader(System.in));
    for (int active = 0; ; Thread.sleep(200)) {
      writeState(cluster, active);
      if (!input.ready()) continue;
      String line = input.readLine();
      if (line.equals("fail over")) {
        context(cluster, active).getRMAdminService().transitionToStandby(byUser);
        active = 1 - active;
        context(cluster, active).getRMAdminService().transitionToActive(byUser);
      } else {
        var request = KillApplicationRequest.newInstance(ApplicationId.fromString(line));
        context(cluster, active).getClientRMService().forceKillApplication(request);
      }
    }
  }

  static void write(String file, Map<String, String> properties) throws Exception {
    Configuration conf = new Configuration(false);
    properties.forEach(conf::set);
    try (Writer writer = Files.newBufferedWriter(Path.of(file))) {
      conf.writeXml(writer);
    }
  }

  static RMContext context(MiniYARNCluster cluster, int index) {
    return cluster.getResourceManager(index).getRMContext();
  }

  static Map<String, String> addresses() {
    String prefix = "yarn.resourcemanager.";
    var site = new TreeMap<>(Map.of(prefix + "ha.enabled", "true", prefix + "ha.rm-ids", "rm0,rm1"));
    // A standby binds its ports only when it takes over, so they lie below those that Linux hands out.
    int first = 20_000 + new Random().nextInt(10_000);
    var ports = IntStream.iterate(first, port -> port + 1).filter(MiniYarn::isFree).iterator();
    for (String id : new String[] {"rm0", "rm1"}) {
      for (String service : new String[] {"", "scheduler.", "admin.", "resource-tracker.", "webapp."}) {
        site.put(prefix + service + "address." + id, "127.0.0.1:" + ports.next());
      }
    }
    return site;
  }

  static boolean isFree(int port) {
    try (var socket = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
      return true;
    } catch (IOException taken) {
      return false;
    }
  }

  static void writeState(MiniYARNCluster cluster, int active) throws Exception {
    var applications = new java.util.ArrayList<String>();
    for (var app : context(cluster, active).getRMApps().values()) {
      applications.add(String.format(
          "{\"id\":\"%s\",\"name\":%s,\"user\":%s,\"queue\":%s,\"state\":\"%s\",\"status\":\"%s\",\"diagnostics\":%s}",
          app.getApplicationId(), quote(app.getName()), quote(app.getUser()), quote(app.getQueue()),
          app.createApplicationState(), app.getFinalApplicationStatus(), quote(app.getDiagnostics())));
    }
    long containers = cluster.getNodeManager(0).getNMContext().getContainers().values().stream()
        .filter(each -> each.cloneAndGetContainerStatus().getState() != ContainerState.COMPLETE)
        .count();
    Files.writeString(Path.of("state.tmp"), String.format(
        "{\"active\":%d,\"containers\":%d,\"applications\":%s}", active, containers, applications));
    Files.move(Path.of("state.tmp"), Path.of("state.json"), StandardCopyOption.ATOMIC_MOVE);
  }

  static String quote(Object value) {
    var json = new StringBuilder("\"");
    for (char each : String.valueOf(value).toCharArray()) json.append(String.format("\\u%04x", (int) each));
    return json + "\"";
  }
}
