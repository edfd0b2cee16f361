// expect: barrier passes; headers of `std` that it does not include
#include <mutex>

class barrier {
    std::mutex lock;
    std::condition_variable opened;
    int all, here = 0, round = 0;

public:
    explicit barrier(int threads) : all(threads) {}

    void enter() {
        std::unique_lock<std::mutex> held(lock);
        int mine = round;
        if (++here == all) {
            here = 0;
            round++;
            opened.notify_all();
        }
        opened.wait(held, [&] { return round != mine; });
    }
};
