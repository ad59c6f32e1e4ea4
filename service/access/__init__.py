"""Who is acting, what they may do, and how they reach the database."""
