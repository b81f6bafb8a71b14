import java.util.concurrent.locks.LockSupport;

/**
 * A service under a steady load, for recording GC logs.
 *
 * <pre>java -XX:+UseSerialGC -Xmn64m -Xlog:gc:file=app.log SteadyLoad.java [SECONDS [MB_PER_SECOND]]</pre>
 *
 * Requests fall due by the clock, as they do from real clients. After a pause, or on a busy
 * machine, the service catches up, so it allocates at the same mean rate whatever the heap's size.
 */
public class SteadyLoad {
    private static final int REQUEST_BYTES = 10_000;

    /** The latest requests stay reachable, so that each collection has something to copy. */
    private static final byte[][] inFlight = new byte[100][];

    public static void main(String[] arguments) {
        double seconds = arguments.length > 0 ? Double.parseDouble(arguments[0]) : 60;
        double bytesPerSecond = 1e6 * (arguments.length > 1 ? Double.parseDouble(arguments[1]) : 100);
        long start = System.nanoTime();
        long served = 0;
        for (double now = 0; now < seconds; now = (System.nanoTime() - start) / 1e9) {
            for (; served < now * bytesPerSecond / REQUEST_BYTES; served++) {
                inFlight[(int) (served % inFlight.length)] = new byte[REQUEST_BYTES];
            }
            LockSupport.parkNanos(2_000_000);
        }
        System.out.println("served " + served + " requests");
    }
}
