string name
bool is_available
bool is_claimed
