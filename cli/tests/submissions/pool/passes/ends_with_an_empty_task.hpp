// expect: pool passes overlap
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

class ThreadPool {
    std::mutex lock;
    std::condition_variable changed;
    std::deque<std::function<void()>> tasks;
    std::vector<std::thread> workers;

    void work() {
        for (;;) {
            std::unique_lock held(lock);
            changed.wait(held, [&] { return !tasks.empty(); });
            auto task = tasks.front();
            if (!task) return;
            tasks.pop_front();
            held.unlock();
            task();
        }
    }

public:
    explicit ThreadPool(size_t threads = 4) {
        while (threads--) workers.emplace_back([this] { work(); });
    }
    template <class F> void enqueue(F &&task) {
        std::lock_guard held(lock);
        tasks.emplace_back(std::forward<F>(task));
        changed.notify_all();
    }
    ~ThreadPool() {
        enqueue(nullptr);
        for (auto &worker : workers) worker.join();
    }
};
