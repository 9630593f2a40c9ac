import java.io.BufferedReader;
import java.io.File;
import java.io.InputStreamReader;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.net.NetUtils;

/** Runs HDFS in the working directory. Each line of input fails over to the other NameNode. */
public class MiniHdfs {
  public static void main(String[] args) {
    try {
      serve(args[0]);
    } catch (Throwable failure) {
      failure.printStackTrace();
    }
    // The cluster's threads would keep the JVM alive.
    Runtime.getRuntime().halt(1);
  }

  static void serve(String blockSize) throws Exception {
    write(Path.of("ssl-server.xml"), Map.of(
        "ssl.server.keystore.location", new File("keys.p12").getAbsolutePath(),
        "ssl.server.keystore.type", "pkcs12",
        "ssl.server.keystore.password", "loopback",
        "ssl.server.keystore.keypassword", "loopback"));
    Configuration conf = new HdfsConfiguration();
    conf.set("hadoop.tmp.dir", new File("tmp").getAbsolutePath());
    conf.set("dfs.blocksize", blockSize);
    conf.set("dfs.namenode.fs-limits.min-block-size", "0");
    conf.set("dfs.namenode.redundancy.considerLoad", "false");
    conf.set("dfs.client.block.write.locateFollowingBlock.initial.delay.ms", "5");
    conf.set("dfs.client.failover.proxy.provider.mini",
        "org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider");
    conf.set("dfs.http.policy", "HTTP_AND_HTTPS");
    conf.set("dfs.namenode.https-address", "127.0.0.1:0");
    conf.set("dfs.datanode.https.address", "127.0.0.1:0");

    // DataNodes find the NameNodes by the configuration, so their ports are chosen beforehand.
    var ports = NetUtils.getFreeSocketPorts(2).iterator();
    var service = new MiniDFSNNTopology.NSConf("mini")
        .addNN(new MiniDFSNNTopology.NNConf("nn0").setIpcPort(ports.next()))
        .addNN(new MiniDFSNNTopology.NNConf("nn1").setIpcPort(ports.next()));
    MiniDFSCluster cluster = new MiniDFSCluster.Builder(conf, new File("data").getAbsoluteFile())
        .nnTopology(new MiniDFSNNTopology().addNameservice(service))
        .numDataNodes(2)
        .hosts(new String[] {"127.0.0.1", "localhost"})
        .build();
    cluster.transitionToActive(0);
    cluster.waitActive();
    writeClientConfiguration(cluster, conf);

    var input = new BufferedReader(new InputStreamReader(System.in));
    for (int active = 0; ; active = 1 - active) {
      Files.writeString(Path.of("state.tmp"), String.format(
          "{\"nameNodes\":[\"http://127.0.0.1:%d\",\"http://127.0.0.1:%d\"]}",
          cluster.getNameNode(active).getHttpAddress().getPort(),
          cluster.getNameNode(1 - active).getHttpAddress().getPort()));
      Files.move(Path.of("state.tmp"), Path.of("state.json"), StandardCopyOption.ATOMIC_MOVE);
      if (input.readLine() == null) return;
      cluster.transitionToStandby(active);
      cluster.transitionToActive(1 - active);
    }
  }

  static void writeClientConfiguration(MiniDFSCluster cluster, Configuration conf) throws Exception {
    String provider = "dfs.client.failover.proxy.provider.mini";
    var site = new java.util.HashMap<>(Map.of(
        "dfs.nameservices", "mini", "dfs.ha.namenodes.mini", "nn0,nn1", provider, conf.get(provider)));
    for (int index = 0; index < 2; index++) {
      NameNode node = cluster.getNameNode(index);
      String suffix = "-address.mini.nn" + index;
      site.put("dfs.namenode.rpc" + suffix, "127.0.0.1:" + node.getNameNodeAddress().getPort());
      site.put("dfs.namenode.http" + suffix, "127.0.0.1:" + node.getHttpAddress().getPort());
      site.put("dfs.namenode.https" + suffix, "127.0.0.1:" + node.getHttpsAddress().getPort());
    }
    Files.createDirectory(Path.of("conf"));
    write(Path.of("conf/hdfs-site.xml"), site);
    write(Path.of("conf/core-site.xml"), Map.of("fs.defaultFS", "hdfs://mini"));
  }

  static void write(Path file, Map<String, String> properties) throws Exception {
    Configuration conf = new Configuration(false);
    properties.forEach(conf::set);
    try (Writer writer = Files.newBufferedWriter(file)) {
      conf.writeXml(writer);
    }
  }
}
