// expect: rwlock fails exclusion
#include <atomic>

class SharedLock {
public:
    SharedLock() : state_{0} {}
    void lock_shared() {
        for (int seen = 0; seen < 0 || !state_.compare_exchange_strong(seen, seen + 1);) seen = state_;
    }
    void unlock_shared() { --state_; }
    void lock() {
        while (state_ != 0) {}
        state_ = -1; // wrong
    }
    void unlock() { state_ = 0; }

private:
    std::atomic<int> state_;
};
