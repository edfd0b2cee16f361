// expect: queue passes try
#include <condition_variable>
#include <mutex>
#include <optional>
#include <queue>

namespace lab {
template <typename T> class SafeQueue {
    std::mutex lock_;
    std::condition_variable filled_;
    std::queue<T> items_;

public:
    void push(T &&item);
    void wait_and_pop(T &item) {
        std::unique_lock<std::mutex> held(lock_);
        filled_.wait(held, [this] { return !items_.empty(); });
        item = items_.front();
        items_.pop();
    }
    std::optional<T> try_pop() {
        std::lock_guard<std::mutex> held(lock_);
        if (items_.empty()) return std::nullopt;
        T item = items_.front();
        items_.pop();
        return item;
    }
};

template <typename T> void SafeQueue<T>::push(T &&item) {
    std::lock_guard<std::mutex> held(lock_);
    items_.push(std::move(item));
    filled_.notify_one();
}
}
