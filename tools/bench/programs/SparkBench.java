import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import scala.Tuple2;

/** The workloads on Spark's JVM RDD API, with Kryo and registered classes. */
public class SparkBench {
  public static class Order implements Serializable {
    int id, cents, quantity;
  }

  public static class Customer implements Serializable {
    String name, region;
    int age;
  }

  static JavaSparkContext sc;

  public static void main(String[] args) {
    Class<?>[] classes = {Order.class, Customer.class, int[].class, double[].class, double[][].class};
    sc = new JavaSparkContext(new SparkConf().setAppName("bench").registerKryoClasses(classes));
    String input = args[1] + "/input";
    int size = Integer.parseInt(args[2]);
    for (int job = 0; job < Integer.parseInt(args[4]); job++) {
      long started = System.nanoTime();
      double[] answer = switch (args[0]) {
        case "wordcount" -> wordCount(input);
        case "reduce" -> reduce(size);
        case "sort" -> sort(input, args[3] + "/" + job);
        case "join" -> join(input, args[1] + "/customers");
        case "pagerank" -> pageRank(input);
        case "kmeans" -> kMeans(input);
        case "parquet" -> parquet(input);
        case "tasks" -> new double[] {range(size, size).count()};
        case "startup" -> new double[] {sc.parallelize(List.of(1, 2), 2).map(x -> x * 2).reduce(Integer::sum)};
        default -> throw new IllegalArgumentException(args[0]);
      };
      double seconds = (System.nanoTime() - started) / 1e9;
      System.out.println("{\"seconds\": " + seconds + ", \"answer\": " + Arrays.toString(answer) + "}");
    }
    sc.stop();
  }

  static JavaRDD<Object> range(long size, int slices) {
    return sc.sc().range(0, size, 1, slices).toJavaRDD();
  }

  static double[] wordCount(String input) {
    return digest(sc.textFile(input)
        .flatMap(line -> Arrays.asList(line.split(" ")).iterator())
        .mapToPair(word -> new Tuple2<>(word, 1))
        .reduceByKey(Integer::sum));
  }

  static double[] reduce(int size) {
    int keys = (size + 9) / 10;
    return pairDigest(range(size, 2)
        .mapToPair(i -> new Tuple2<>((int) ((Long) i * 48271 % 2147483647 % keys), (int) ((Long) i % 100)))
        .reduceByKey(Integer::sum));
  }

  static double[] sort(String input, String output) {
    sc.textFile(input)
        .mapToPair(line -> new Tuple2<>(line.substring(0, 10), line.substring(10)))
        .sortByKey()
        .map(pair -> pair._1() + pair._2())
        .saveAsTextFile(output);
    return new double[0];
  }

  static double[] join(String orderFile, String customerFile) {
    JavaPairRDD<Integer, Order> orders = sc.textFile(orderFile).mapToPair(line -> {
      String[] fields = line.split(",");
      Order order = new Order();
      order.id = Integer.parseInt(fields[1]);
      order.cents = Integer.parseInt(fields[2]);
      order.quantity = Integer.parseInt(fields[3]);
      return new Tuple2<>(Integer.parseInt(fields[0]), order);
    });
    JavaPairRDD<Integer, Customer> customers = sc.textFile(customerFile).mapToPair(line -> {
      String[] fields = line.split(",");
      Customer customer = new Customer();
      customer.name = fields[1];
      customer.region = fields[2];
      customer.age = Integer.parseInt(fields[3]);
      return new Tuple2<>(Integer.parseInt(fields[0]), customer);
    });
    return digest(orders.join(customers).values()
        .mapToPair(pair -> new Tuple2<>(pair._2().region, (long) pair._1().cents * pair._1().quantity))
        .reduceByKey(Long::sum));
  }

  static double[] pageRank(String input) {
    JavaPairRDD<Integer, int[]> links = sc.textFile(input)
        .mapToPair(line -> {
          String[] ends = line.split(" ");
          return new Tuple2<>(Integer.parseInt(ends[0]), Integer.parseInt(ends[1]));
        })
        .groupByKey()
        .mapValues(targets -> java.util.stream.StreamSupport.stream(targets.spliterator(), false)
            .mapToInt(Integer::intValue).toArray())
        .cache();
    JavaPairRDD<Integer, Double> ranks = links.mapValues(targets -> 1.0);
    for (int round = 0; round < 10; round++) {
      ranks = links.join(ranks).values()
          .flatMapToPair(pair -> {
            Double share = pair._2() / pair._1().length;
            List<Tuple2<Integer, Double>> shares = new ArrayList<>(pair._1().length);
            for (int target : pair._1()) shares.add(new Tuple2<>(target, share));
            return shares.iterator();
          })
          .reduceByKey(Double::sum)
          .mapValues(sum -> 0.15 + 0.85 * sum);
    }
    double[] answer = pairDigest(ranks);
    links.unpersist();
    return answer;
  }

  static double[] kMeans(String input) {
    JavaRDD<double[]> points = sc.textFile(input).map(line -> {
      String[] fields = line.split(" ");
      double[] point = new double[fields.length];
      for (int d = 0; d < point.length; d++) point[d] = Double.parseDouble(fields[d]);
      return point;
    }).cache();
    double[][] centres = points.take(10).toArray(new double[0][]);
    for (int round = 0; round < 10; round++) {
      double[][] sums = points.aggregate(new double[10][11], (partial, point) -> {
        double[] row = partial[nearest(centres, point)];
        for (int d = 0; d < point.length; d++) row[d] += point[d];
        row[point.length]++;
        return partial;
      }, (a, b) -> {
        for (int c = 0; c < a.length; c++) add(a[c], b[c]);
        return a;
      });
      for (int c = 0; c < 10; c++) {
        for (int d = 0; d < 10; d++) centres[c][d] = sums[c][d] / sums[c][10];
      }
    }
    points.unpersist();
    return Arrays.stream(centres).flatMapToDouble(Arrays::stream).toArray();
  }

  static int nearest(double[][] centres, double[] point) {
    int best = 0;
    double least = Double.POSITIVE_INFINITY;
    for (int c = 0; c < centres.length; c++) {
      double distance = 0;
      for (int d = 0; d < point.length; d++) distance += (point[d] - centres[c][d]) * (point[d] - centres[c][d]);
      if (distance < least) {
        best = c;
        least = distance;
      }
    }
    return best;
  }

  static double[] parquet(String input) {
    return digest(SparkSession.builder().getOrCreate().read().parquet(input)
        .select("region", "price", "quantity").javaRDD()
        .filter(row -> row.getInt(2) > 4)
        .mapToPair(row -> new Tuple2<>(row.getString(0), row.getDouble(1) * row.getInt(2)))
        .reduceByKey(Double::sum));
  }

  static <V extends Number> double[] digest(JavaPairRDD<String, V> totals) {
    double[] sums = new double[3];
    for (Tuple2<String, V> pair : totals.collect()) {
      String key = pair._1();
      double total = pair._2().doubleValue();
      add(sums, new double[] {1, total, total * (key.length() + key.charAt(key.length() - 1))});
    }
    return sums;
  }

  static <V extends Number> double[] pairDigest(JavaPairRDD<Integer, V> pairs) {
    return pairs.aggregate(new double[3], (sums, pair) -> {
      sums[0]++;
      sums[1] += pair._2().doubleValue();
      sums[2] += pair._1() % 1000 * pair._2().doubleValue();
      return sums;
    }, SparkBench::add);
  }

  static double[] add(double[] a, double[] b) {
    for (int i = 0; i < a.length; i++) a[i] += b[i];
    return a;
  }
}
